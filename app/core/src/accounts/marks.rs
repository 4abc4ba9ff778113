//! The two facts that we keep about an address that may have no account: it has paid, and it is
//! suspended.

use crate::{
    Result, Shop,
    db::{On, sql},
    values::{address::EmailAddress, text_enum},
};

text_enum! {
    pub enum Mark { Supporter = "supporter", Suspended = "suspended" }
}

pub fn hash(shop: &Shop, address: &EmailAddress) -> String {
    shop.vault.hash("address", address.as_str())
}

pub async fn of(on: On<'_>, hash: Option<&str>) -> Result<Vec<Mark>> {
    sql!("SELECT mark FROM address_marks WHERE hash = $1", hash)
        .column(on)
        .await
}

/// False when the mark was there already.
pub async fn set(on: On<'_>, hash: &str, mark: Mark) -> Result<bool> {
    sql!(
        "INSERT INTO address_marks (hash, mark) VALUES ($1, $2) ON CONFLICT DO NOTHING",
        hash,
        mark
    )
    .changed(on)
    .await
}

pub async fn clear(on: On<'_>, hash: &str, mark: Mark) -> Result<bool> {
    sql!(
        "DELETE FROM address_marks WHERE hash = $1 AND mark = $2",
        hash,
        mark
    )
    .changed(on)
    .await
}

/// Whether a guest who has paid may be served; if so, they are now a Supporter. It commits by
/// itself and touches no account, so that nothing written with it points at the order.
pub async fn admit_guest(shop: &Shop, buyer: Option<EmailAddress>) -> Result<bool> {
    let Some(hash) = buyer.map(|buyer| hash(shop, &buyer)) else {
        return Ok(true);
    };
    let marks = of((&shop.db).into(), Some(&hash)).await?;
    if marks.is_empty() {
        set((&shop.db).into(), &hash, Mark::Supporter).await?;
    }
    Ok(!marks.contains(&Mark::Suspended))
}
