//! The tables about accounts: who they are, who is in grace, who waits, and what each site uses.

use super::{Cell, Listing, Row, Selection, Tone};
use crate::{
    Result, Shop,
    accounts::{
        Account, Subscription,
        access::{Access, Standing},
    },
    db::On,
    usage::{Month, plan::Plan},
    values::{catalogue::Tier, clock::Time},
};

pub(super) const WAITING: &str = "(account_id IS NULL OR unknown_price IS NOT NULL) AND paid_until IS NOT NULL AND status <> 'canceled'";
pub(super) const FOR_BRIDGE: &str = "FROM subscriptions s CROSS JOIN accounts a WHERE a.id = s.account_id AND s.tier = 'bridge'
    AND s.status IN ('active', 'trialing') AND s.voided_at IS NULL AND a.bridge_approved_at IS NULL AND a.deleted_at IS NULL";

/// Any filter shows those whose grace has run out instead.
pub(super) async fn grace(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let now = shop.now();
    let select = format!(
        "SELECT s.id, a.id, a.email, s.tier, s.grace_since, s.grace_until,
                (SELECT COUNT(*) FROM notices WHERE account_id = a.id AND (key LIKE 'grace:' || s.grace_invoice || ':%' OR key = 'ended:' || s.id))
         FROM subscriptions s CROSS JOIN accounts a WHERE a.id = s.account_id AND s.grace_until IS NOT NULL AND s.voided_at IS NULL
         AND s.tier IS NOT NULL AND s.grace_until {} {}",
        if selection.filter.is_empty() { ">" } else { "<=" },
        now.0
    );
    let row = |(id, account, address, tier, since, until, mails): (
        String,
        String,
        Option<String>,
        Tier,
        Time,
        Time,
        i64,
    )| {
        let times = [since, until].map(|time| Cell::Time(Some(time)));
        let cells = [Cell::account(&account, address), Cell::text(tier.name())]
            .into_iter()
            .chain(times)
            .chain([Cell::Number(mails)]);
        Row::new(until.0, id, cells.collect())
    };
    let columns = &["Account", "Tier", "Since", "Deadline", "Emails sent"];
    selection
        .list(
            shop,
            columns,
            selection.query(&select, ["s.grace_until", "s.id"]),
            row,
        )
        .await
}

pub(super) async fn ending(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let select = format!(
        "SELECT s.id, a.id, a.email, s.tier, s.paid_until FROM subscriptions s CROSS JOIN accounts a
         WHERE a.id = s.account_id AND s.cancel_at IS NOT NULL AND s.voided_at IS NULL AND s.tier IS NOT NULL AND s.paid_until > {}",
        shop.now().0
    );
    let row =
        |(id, account, address, tier, until): (String, String, Option<String>, Tier, Time)| {
            Row::new(
                until.0,
                id,
                vec![
                    Cell::account(&account, address),
                    Cell::text(tier.name()),
                    Cell::Time(Some(until)),
                ],
            )
        };
    selection
        .list(
            shop,
            &["Account", "Tier", "Paid until"],
            selection.query(&select, ["s.paid_until", "s.id"]),
            row,
        )
        .await
}

pub(super) async fn accounts(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let query = selection.query(
        "SELECT id, email, created_at FROM accounts WHERE true",
        ["created_at", "id"],
    );
    let row = |(id, address, at): (String, Option<String>, Time)| {
        Row::new(
            at.0,
            id.clone(),
            vec![Cell::account(&id, address), Cell::Time(Some(at))],
        )
    };
    let mut listing = selection
        .list(
            shop,
            &["Account", "Created", "Tier", "Standing"],
            query,
            row,
        )
        .await?;
    for row in &mut listing.rows {
        let access = access_of(shop, &row.id).await?;
        let tone = match access.standing {
            Standing::Active => Tone::Good,
            Standing::Suspended => Tone::Bad,
            Standing::None | Standing::Lapsed { .. } => Tone::Plain,
            _ => Tone::Waiting,
        };
        row.cells.extend([
            Cell::text(access.tier.name()),
            Cell::state(access.standing.as_str(), tone),
        ]);
    }
    Ok(listing)
}

pub(super) async fn waiting(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let row = |each: Subscription| {
        let lacks = each
            .unknown_price
            .as_ref()
            .map_or("An address".into(), |price| format!("A tier for {price}"));
        Row::new(
            each.created.0,
            each.id.clone(),
            vec![
                Cell::text(&each.id),
                Cell::Text(each.price()),
                Cell::Text(lacks),
                Cell::Time(Some(each.created)),
            ],
        )
    };
    let query = selection.query(
        &format!("SELECT * FROM subscriptions WHERE {WAITING}"),
        ["created", "id"],
    );
    selection
        .list(
            shop,
            &["Subscription", "Price", "Lacks", "Since"],
            query,
            row,
        )
        .await
}

pub(super) async fn bridge(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let row = |(id, account, address, since, accepted): (
        String,
        String,
        Option<String>,
        Time,
        Option<Time>,
    )| {
        Row::new(
            since.0,
            id,
            vec![
                Cell::account(&account, address),
                Cell::Time(Some(since)),
                Cell::Time(accepted),
            ],
        )
    };
    let query = selection.query(
        &format!("SELECT s.id, a.id, a.email, s.created, a.nda_accepted_at {FOR_BRIDGE}"),
        ["s.created", "s.id"],
    );
    selection
        .list(shop, &["Account", "Paid", "NDA accepted"], query, row)
        .await
}

/// The filter is a month. The busiest site comes first.
pub(super) async fn usage(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let select = format!(
        "SELECT m.site_id, a.email, m.events, m.event_overage, m.verdicts, m.verdict_overage, m.refused, m.drift
         FROM site_usage_monthly m CROSS JOIN accounts a WHERE a.id = m.site_id AND m.month = '{}'",
        Month::parse_or(&selection.filter, shop.now())?
    );
    let row = |(site, address, events, over, verdicts, verdicts_over, refused, drift): (
        String,
        Option<String>,
        i64,
        i64,
        i64,
        i64,
        i64,
        i64,
    )| {
        let numbers = [events, over, verdicts, verdicts_over, refused, drift].map(Cell::Number);
        let link = Cell::Link {
            text: address.unwrap_or_else(|| site.clone()),
            to: format!("/admin/usage/{site}"),
        };
        Row::new(events, site, [link].into_iter().chain(numbers).collect())
    };
    let columns = &[
        "Site",
        "Tier",
        "Used",
        "Events",
        "Limit",
        "Overage",
        "Verdicts",
        "Verdict overage",
        "Refused",
        "Drift",
    ];
    let mut listing = selection
        .list(
            shop,
            columns,
            selection.query(&select, ["m.events", "m.site_id"]),
            row,
        )
        .await?;
    for row in &mut listing.rows {
        let tier = access_of(shop, &row.id).await?.tier;
        let limit = Plan::of((&shop.db).into(), &row.id)
            .await?
            .events(tier)
            .included();
        let percent = (row.rank * 100).checked_div(limit).unwrap_or(100);
        let tone = [(100, Tone::Bad), (80, Tone::Waiting)]
            .into_iter()
            .find(|(from, _)| percent >= *from)
            .map_or(Tone::Plain, |(_, tone)| tone);
        row.cells.insert(2, Cell::Number(limit));
        row.cells.splice(
            1..1,
            [
                Cell::text(tier.name()),
                Cell::State(format!("{percent}%"), tone),
            ],
        );
    }
    Ok(listing)
}

async fn access_of(shop: &Shop, account_id: &str) -> Result<Access> {
    let on = On::Db(&shop.db);
    Access::of(on, &Account::find(on, account_id).await?, shop.now()).await
}
