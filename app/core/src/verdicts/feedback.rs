//! "Was this useful?" The order keeps only that it was answered; the answer goes into its tier's
//! total for the day.

use super::Order;
use crate::{Result, Shop, db::sql, records::figures, values::ids::SessionId};

/// A second vote changes nothing.
pub async fn vote(shop: &Shop, session_id: &SessionId, is_useful: bool) -> Result<()> {
    let number = Order::number_of(shop, session_id).await?;
    let tx = shop.db.begin().await?;
    let (order, delivered) = Order::held(shop, &tx, &number).await?;
    if order.has_voted() {
        return Ok(());
    }
    let vote = sql!("UPDATE orders SET votes = 1 WHERE number = $1", number);
    vote.run(&tx).await?;
    let answer = if is_useful {
        figures::USEFUL
    } else {
        figures::NOT_USEFUL
    };
    let figure = format!("{answer}{}", delivered.ruling.tier);
    shop.figures.add((&tx).into(), &figure, tx.now, 1).await?;
    tx.commit().await
}
