//! Monday's email: last week's figures, and what is waiting.

use std::time::Duration;

use jiff::civil::Weekday;

use super::{
    attention,
    figures::{self, Figures},
    money::Summary,
};
use crate::{
    Result, Shop,
    db::sql,
    jobs::Lease,
    outbox::{self, alerts, conditions},
    records::audit::{Admin, Why},
    services::mail::Block,
    text::wording::LetterText,
    values::{
        clock::{HOUR, SECOND, Time},
        ids::NO_SUBJECT,
        money::{counted, grouped},
    },
};

const AFTER_THE_SWEEP: Duration = HOUR.saturating_mul(4);

/// The first Monday's 08:00 after `now`.
pub fn next_after(shop: &Shop, now: Time) -> Time {
    let zone = &shop.settings.zone;
    let mut sweep = now - AFTER_THE_SWEEP;
    loop {
        sweep = (sweep + SECOND).next_sweep(zone);
        if sweep.in_zone(zone).weekday() == Weekday::Monday {
            return sweep + AFTER_THE_SWEEP;
        }
    }
}

pub async fn is_on(shop: &Shop) -> Result<bool> {
    Ok(sql!("SELECT weekly_email FROM shop")
        .number(&shop.db)
        .await?
        == 1)
}

pub async fn turn(shop: &Shop, by: &Admin, on: bool) -> Result<()> {
    let tx = shop.db.begin().await?;
    sql!("UPDATE shop SET weekly_email = $1", i64::from(on))
        .run(&tx)
        .await?;
    let action = format!("turn the weekly email {}", if on { "on" } else { "off" });
    by.did(&tx, &action, NO_SUBJECT, &Why::default()).await?;
    tx.commit().await
}

pub async fn send(shop: &Shop, lease: &Lease) -> Result<()> {
    if !is_on(shop).await? {
        return Ok(());
    }
    let by = Admin::at_the_command_line();
    let mut body = vec![Block::Heading("The last seven days".into())];
    body.extend(trade(shop, &by).await?.into_iter().map(Block::Text));
    body.push(Block::Heading("Waiting for you".into()));
    body.extend(waiting(shop, &by).await?.into_iter().map(Block::Text));
    let link = shop.settings.link("/admin");
    let letter = outbox::letter_around(shop, LetterText::Weekly, &[("link", &link)], body);
    let tx = lease.finish(&shop.db).await?;
    alerts::write_to_owners(shop, &tx, &letter).await?;
    tx.commit().await
}

async fn trade(shop: &Shop, by: &Admin) -> Result<Vec<String>> {
    let today = figures::day(shop.now(), &shop.settings.zone);
    let days = today - 7..=today - 1;
    let mut lines = Summary::over(shop, by, days.clone()).await?.lines();
    let delivered = Figures::over(shop, by, days)
        .await?
        .total(figures::DELIVERIES);
    lines.push(format!("{} delivered.", counted(delivered, "verdict")));
    Ok(lines)
}

async fn waiting(shop: &Shop, by: &Admin) -> Result<Vec<String>> {
    let standing = conditions::standing(shop).await?.into_iter();
    let mut lines: Vec<_> = standing
        .map(|each| format!("{}.", each.condition.words().title))
        .collect();
    for need in attention::needs(shop, by).await? {
        lines.push(format!("{} {}.", grouped(need.count), need.what));
    }
    if lines.is_empty() {
        lines.push("Nothing.".into());
    }
    Ok(lines)
}
