//! Pausing the sale of a product. Whatever has been paid for is still delivered.

use crate::{
    Error, Result, Shop,
    db::sql,
    records::audit::{Admin, Why},
    values::{catalogue::Product, ids::Label, typed},
};

pub const USUAL_NOTICE: &str = "Sales are paused for a short while. Please come back soon.";

/// Pausing again changes the notice. An empty one is the usual one.
pub async fn pause(shop: &Shop, by: &Admin, product: Product, notice: &str) -> Result<()> {
    let typed = Some(notice).filter(|notice| !notice.trim().is_empty());
    let notice = typed::required("notice", "notice", typed.unwrap_or(USUAL_NOTICE), 500)?;
    if shop.voice.is_broken_by(&notice) {
        let message = "The notice holds an internal name, which customers must not see.";
        return Err(Error::invalid("notice", message));
    }
    let tx = shop.db.begin().await?;
    sql!(
        "INSERT INTO pauses (product, notice) VALUES ($1, $2)
         ON CONFLICT (product) DO UPDATE SET notice = $2",
        product,
        notice
    )
    .run(&tx)
    .await?;
    by.did(
        &tx,
        "pause sales",
        &Label(product.as_str()),
        &Why::default(),
    )
    .await?;
    tx.commit().await?;
    shop.read_controls().await
}

pub async fn resume(shop: &Shop, by: &Admin, product: Product) -> Result<()> {
    let tx = shop.db.begin().await?;
    if sql!("DELETE FROM pauses WHERE product = $1", product)
        .changed(&tx)
        .await?
    {
        by.did(
            &tx,
            "resume sales",
            &Label(product.as_str()),
            &Why::default(),
        )
        .await?;
    }
    tx.commit().await?;
    shop.read_controls().await
}
