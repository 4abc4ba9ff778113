//! The two facts that we keep about an address: its account has paid, and it is suspended. Each
//! function takes the address's hash, and the table holds a hash of that.

use crate::{
    Result, Shop,
    db::{On, sql},
    values::{address::EmailAddress, text_enum},
};

text_enum! {
    pub enum Mark { Supporter = "supporter", Suspended = "suspended" }
}

pub async fn of(shop: &Shop, on: On<'_>, hash: Option<&str>) -> Result<Vec<Mark>> {
    let key = |mark: Mark| hash.map(|hash| shop.vault.mark_key(mark.as_str(), hash));
    sql!(
        "SELECT mark FROM address_marks WHERE hash IN ($1, $2)",
        key(Mark::Supporter),
        key(Mark::Suspended)
    )
    .column(on)
    .await
}

/// False when the mark was there already.
pub async fn set(shop: &Shop, on: On<'_>, hash: &str, mark: Mark) -> Result<bool> {
    sql!(
        "INSERT INTO address_marks (hash, mark) VALUES ($1, $2) ON CONFLICT DO NOTHING",
        shop.vault.mark_key(mark.as_str(), hash),
        mark
    )
    .changed(on)
    .await
}

pub async fn clear(shop: &Shop, on: On<'_>, hash: &str, mark: Mark) -> Result<bool> {
    sql!(
        "DELETE FROM address_marks WHERE hash = $1 AND mark = $2",
        shop.vault.mark_key(mark.as_str(), hash),
        mark
    )
    .changed(on)
    .await
}

/// Whether a guest who has paid may be served. Nothing is stored about them.
pub async fn admit_guest(shop: &Shop, buyer: Option<EmailAddress>) -> Result<bool> {
    let Some(buyer) = buyer else {
        return Ok(true);
    };
    for spelling in [buyer.with_accents(), Some(buyer)].iter().flatten() {
        let hash = shop.vault.address_hash(spelling);
        let marks = of(shop, On::Db(&shop.db), Some(&hash)).await?;
        if marks.contains(&Mark::Suspended) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A guest may have been marked under the accented spelling of their domain.
pub(super) async fn respell(shop: &Shop, on: On<'_>, address: &EmailAddress) -> Result<()> {
    let Some(accented) = address.with_accents() else {
        return Ok(());
    };
    let [old, new] = [&accented, address].map(|each| shop.vault.address_hash(each));
    for mark in of(shop, on, Some(&old)).await? {
        set(shop, on, &new, mark).await?;
        clear(shop, on, &old, mark).await?;
    }
    Ok(())
}
