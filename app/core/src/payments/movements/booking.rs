//! Pairs transactions with payments, whichever comes first, and adds each to its day once.

use const_format::formatcp;

use super::{Entry, Kind, OF_MOVEMENT, OF_PAYMENT, waiting::UNBOOKED};
use crate::{
    Result, Shop,
    db::{Tx, sql},
    payments::Payment,
    records::figures,
    services::stripe::BalanceTransaction,
    values::{
        clock::{DAY, Time},
        ids::PaymentIntentId,
    },
};

/// Payments booked in one transaction, which on SQLite every other writer waits for.
const AT_ONCE: usize = 100;

pub(super) async fn store(shop: &Shop, transactions: &[BalanceTransaction]) -> Result<()> {
    if transactions.is_empty() {
        return Ok(());
    }
    let tx = begin(shop).await?;
    for transaction in transactions {
        let source = &transaction.source;
        let Some(intent) = &source.payment_intent else {
            continue;
        };
        let insert = sql!(
            "INSERT INTO movements (id, source, payment_intent, kind, at, currency, gross, fee,
                 original_currency, original)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
             ON CONFLICT DO NOTHING",
            transaction.id,
            source.id,
            intent,
            Kind::of_category(&transaction.reporting_category),
            Time::from_seconds(transaction.created),
            transaction.currency,
            transaction.amount,
            transaction.fee,
            source.currency,
            source.amount * transaction.amount.signum()
        );
        if insert.changed(&tx).await? {
            book_movements(shop, &tx, intent).await?;
        }
    }
    tx.commit().await
}

pub(super) async fn book_waiting_payments(shop: &Shop) -> Result<()> {
    // With `IS NULL`, SQLite would go through every free order that there has ever been.
    let without_intent = sql!(formatcp!(
        "{UNBOOKED} AND COALESCE(p.payment_intent, '') = ''"
    ));
    for entry in without_intent.all(&shop.db).await? {
        find_intent_or_book(shop, entry).await?;
    }
    let paired = sql!(
        "SELECT payment_intent FROM payments p
         WHERE is_booked = 0 AND EXISTS (
             SELECT 1 FROM movements WHERE payment_intent = p.payment_intent AND number IS NULL)"
    );
    let intents: Vec<PaymentIntentId> = paired.column(&shop.db).await?;
    for some in intents.chunks(AT_ONCE) {
        let tx = begin(shop).await?;
        for intent in some {
            book_movements(shop, &tx, intent).await?;
        }
        tx.commit().await?;
    }
    Ok(())
}

/// Nodes take turns, so that a transaction and its payment cannot pass each other unseen.
async fn begin(shop: &Shop) -> Result<Tx> {
    let tx = shop.db.begin().await?;
    tx.lock("movements").await?;
    Ok(tx)
}

/// A free order has no PaymentIntent. An invoice that has none after a day was marked as paid.
async fn find_intent_or_book(shop: &Shop, mut entry: Entry) -> Result<()> {
    if entry.kind != Kind::FreeSale {
        let payment = Payment::find((&shop.db).into(), &entry.number).await?;
        if payment.intent(shop).await?.is_some() || shop.now() < entry.at + DAY {
            return Ok(());
        }
        entry.kind = Kind::PaidElsewhere;
    }
    let tx = begin(shop).await?;
    if mark_payment(&tx, &entry).await? {
        add_to_day(shop, &tx, &entry).await?;
    }
    tx.commit().await
}

async fn book_movements(shop: &Shop, tx: &Tx, intent: &PaymentIntentId) -> Result<()> {
    let unbooked = sql!(
        formatcp!(
            "SELECT {OF_MOVEMENT}, {OF_PAYMENT}
             FROM movements m JOIN payments p ON p.payment_intent = m.payment_intent
             WHERE m.payment_intent = $1 AND m.number IS NULL"
        ),
        intent
    );
    for entry in unbooked.all::<Entry>(tx).await? {
        sql!(
            "UPDATE movements SET number = $2, day = $3 WHERE id = $1",
            entry.id,
            entry.number,
            figures::day(entry.at, &shop.settings.zone)
        )
        .run(tx)
        .await?;
        add_to_day(shop, tx, &entry).await?;
        if entry.kind == Kind::Sale {
            mark_payment(tx, &entry).await?;
        }
    }
    Ok(())
}

/// False when it was booked before.
async fn mark_payment(tx: &Tx, entry: &Entry) -> Result<bool> {
    sql!(
        "UPDATE payments SET is_booked = 1 WHERE number = $1 AND is_booked = 0",
        entry.number
    )
    .changed(tx)
    .await
}

async fn add_to_day(shop: &Shop, tx: &Tx, entry: &Entry) -> Result<()> {
    let total = entry.as_total();
    sql!(
        "INSERT INTO daily_money AS d (day, purchase, tier, kind, currency, count, gross, tax, fee,
             discount, unknown_discounts)
         VALUES ($1, $2, $3, $4, $5, 1, $6, $7, $8, $9, $10)
         ON CONFLICT (day, purchase, tier, kind, currency) DO UPDATE
         SET count = d.count + 1, gross = d.gross + $6, tax = d.tax + $7, fee = d.fee + $8,
             discount = d.discount + $9, unknown_discounts = d.unknown_discounts + $10",
        figures::day(entry.at, &shop.settings.zone),
        total.purchase,
        total.tier,
        total.kind,
        total.currency,
        total.gross,
        total.tax,
        total.fee.unwrap_or(0),
        total.discount,
        total.unknown_discounts
    )
    .run(tx)
    .await?;
    Ok(())
}
