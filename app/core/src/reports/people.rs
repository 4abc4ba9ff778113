//! The tables about accounts: who they are, who is in grace, who waits, and what each site uses.

use const_format::formatcp;

use super::{Cell, Listing, Row, Selection, Tone, paging::page};
use crate::{
    Result, Shop,
    accounts::{
        Account, Subscription,
        access::{Access, Standing},
    },
    db::On,
    usage::{Month, Totals, plan::Plan},
    values::{
        catalogue::Tier,
        clock::Time,
        ids::{AccountId, SubscriptionId},
    },
};

/// What follows `FROM`, for the paid subscriptions that lack an account or a tier.
pub(super) const WAITING: &str = "subscriptions
    WHERE (account_id IS NULL OR unknown_price IS NOT NULL)
      AND paid_until IS NOT NULL AND status <> 'canceled'";

/// What follows `FROM`, for the Bridge customers who await approval.
pub(super) const FOR_BRIDGE: &str = "subscriptions s CROSS JOIN accounts a
    WHERE a.id = s.account_id AND s.tier = 'bridge'
      AND s.status IN ('active', 'trialing') AND s.voided_at IS NULL
      AND a.bridge_approved_at IS NULL AND a.deleted_at IS NULL";

#[derive(sqlx::FromRow)]
struct InGrace {
    subscription_id: SubscriptionId,
    account_id: AccountId,
    email: Option<String>,
    tier: Tier,
    grace_since: Time,
    grace_until: Time,
    emails_sent: i64,
}

/// Any filter shows those whose grace has run out instead.
pub(super) async fn grace(shop: &Shop, selection: &Selection) -> Result<Listing> {
    const WITH_A_DEADLINE: &str = "SELECT s.id AS subscription_id, s.account_id, a.email, s.tier,
                s.grace_since, s.grace_until,
                (SELECT COUNT(*) FROM notices
                 WHERE account_id = a.id
                   AND (key LIKE 'grace:' || s.grace_invoice || ':%' OR key = 'ended:' || s.id)
                ) AS emails_sent
         FROM subscriptions s CROSS JOIN accounts a
         WHERE a.id = s.account_id AND s.grace_until IS NOT NULL
           AND s.voided_at IS NULL AND s.tier IS NOT NULL";
    const RUNNING: &str = formatcp!("{WITH_A_DEADLINE} AND s.grace_until > $4");
    const RUN_OUT: &str = formatcp!("{WITH_A_DEADLINE} AND s.grace_until <= $4");
    let query = if selection.filter.is_empty() {
        page!(selection, RUNNING, by "s.grace_until", "s.id", with shop.now())
    } else {
        page!(selection, RUN_OUT, by "s.grace_until", "s.id", with shop.now())
    };
    let found = query.all(&shop.db).await?;
    let columns = &["Account", "Tier", "Since", "Deadline", "Emails sent"];
    Ok(selection.listing(columns, found.into_iter().map(grace_row)))
}

fn grace_row(found: InGrace) -> Row {
    let cells = vec![
        Cell::account(&found.account_id, found.email),
        Cell::text(found.tier.name()),
        Cell::time(found.grace_since),
        Cell::time(found.grace_until),
        Cell::Number(found.emails_sent),
    ];
    Row::new(found.grace_until.0, found.subscription_id, cells)
}

#[derive(sqlx::FromRow)]
struct Ending {
    subscription_id: SubscriptionId,
    account_id: AccountId,
    email: Option<String>,
    tier: Tier,
    paid_until: Time,
}

pub(super) async fn ending(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let query = page!(
        selection,
        "SELECT s.id AS subscription_id, s.account_id, a.email, s.tier, s.paid_until
         FROM subscriptions s CROSS JOIN accounts a
         WHERE a.id = s.account_id AND s.cancel_at IS NOT NULL AND s.voided_at IS NULL
           AND s.tier IS NOT NULL AND s.paid_until > $4",
        by "s.paid_until", "s.id",
        with shop.now()
    );
    let found = query.all(&shop.db).await?;
    let columns = &["Account", "Tier", "Paid until"];
    Ok(selection.listing(columns, found.into_iter().map(ending_row)))
}

fn ending_row(found: Ending) -> Row {
    let cells = vec![
        Cell::account(&found.account_id, found.email),
        Cell::text(found.tier.name()),
        Cell::time(found.paid_until),
    ];
    Row::new(found.paid_until.0, found.subscription_id, cells)
}

pub(super) async fn accounts(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let query = page!(selection, "SELECT * FROM accounts WHERE true", by "created_at", "id");
    let mut rows = Vec::new();
    for account in query.all::<Account>(&shop.db).await? {
        let access = Access::of(shop, On::Db(&shop.db), &account, shop.now()).await?;
        rows.push(account_row(account, &access));
    }
    Ok(selection.listing(&["Account", "Created", "Tier", "Standing"], rows))
}

fn account_row(account: Account, access: &Access) -> Row {
    let tone = match access.standing {
        Standing::Active => Tone::Good,
        Standing::Suspended => Tone::Bad,
        Standing::None | Standing::Lapsed { .. } => Tone::Plain,
        Standing::Grace { .. } | Standing::Ending { .. } | Standing::Pending => Tone::Waiting,
    };
    let address = account.email.map(|address| address.as_str().to_owned());
    let cells = vec![
        Cell::account(&account.id, address),
        Cell::time(account.created_at),
        Cell::text(access.tier.name()),
        Cell::state(access.standing.as_str(), tone),
    ];
    Row::new(account.created_at.0, account.id, cells)
}

pub(super) async fn waiting(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let query = page!(selection, formatcp!("SELECT * FROM {WAITING}"), by "created", "id");
    let found = query.all(&shop.db).await?;
    let columns = &["Subscription", "Price", "Lacks", "Since"];
    Ok(selection.listing(columns, found.into_iter().map(waiting_row)))
}

fn waiting_row(subscription: Subscription) -> Row {
    let lacks = match &subscription.unknown_price {
        Some(price) => format!("A tier for {price}"),
        None => "An address".into(),
    };
    let cells = vec![
        Cell::text(&subscription.id),
        Cell::Text(subscription.price()),
        Cell::Text(lacks),
        Cell::time(subscription.created),
    ];
    Row::new(subscription.created.0, subscription.id, cells)
}

#[derive(sqlx::FromRow)]
struct Applicant {
    subscription_id: SubscriptionId,
    account_id: AccountId,
    email: Option<String>,
    created: Time,
    nda_accepted_at: Option<Time>,
}

pub(super) async fn bridge(shop: &Shop, selection: &Selection) -> Result<Listing> {
    const APPLICANTS: &str = formatcp!(
        "SELECT s.id AS subscription_id, s.account_id, a.email, s.created, a.nda_accepted_at
         FROM {FOR_BRIDGE}"
    );
    let query = page!(selection, APPLICANTS, by "s.created", "s.id");
    let found = query.all(&shop.db).await?;
    let columns = &["Account", "Paid", "NDA accepted"];
    Ok(selection.listing(columns, found.into_iter().map(applicant_row)))
}

fn applicant_row(applicant: Applicant) -> Row {
    let cells = vec![
        Cell::account(&applicant.account_id, applicant.email),
        Cell::time(applicant.created),
        Cell::Time(applicant.nda_accepted_at),
    ];
    Row::new(applicant.created.0, applicant.subscription_id, cells)
}

#[derive(sqlx::FromRow)]
struct SiteMonth {
    #[sqlx(flatten)]
    account: Account,
    #[sqlx(flatten)]
    totals: Totals,
    refused: i64,
    drift: i64,
}

/// The filter is a month. The busiest site comes first.
pub(super) async fn usage(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let month = Month::parse_or(&selection.filter, shop.now())?;
    let query = page!(
        selection,
        "SELECT a.*, m.events, m.event_overage, m.verdicts, m.verdict_overage, m.refused, m.drift
         FROM site_usage_monthly m CROSS JOIN accounts a
         WHERE a.id = m.site_id AND m.month = $4",
        by "m.events", "m.site_id",
        with month
    );
    let mut rows = Vec::new();
    for site in query.all(&shop.db).await? {
        rows.push(usage_row(shop, site).await?);
    }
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
    Ok(selection.listing(columns, rows))
}

async fn usage_row(shop: &Shop, site: SiteMonth) -> Result<Row> {
    let on = On::Db(&shop.db);
    let account = &site.account;
    let tier = Access::of(shop, on, account, shop.now()).await?.tier;
    let limit = Plan::of(on, &account.id).await?.events(tier).included();
    let percent = (site.totals.events * 100).checked_div(limit).unwrap_or(100);
    let tone = match percent {
        100.. => Tone::Bad,
        80.. => Tone::Waiting,
        _ => Tone::Plain,
    };
    let name = match &account.email {
        Some(address) => address.as_str(),
        None => account.id.as_str(),
    };
    let cells = vec![
        Cell::Link {
            text: name.to_owned(),
            to: format!("/admin/usage/{}", account.id),
        },
        Cell::text(tier.name()),
        Cell::State(format!("{percent}%"), tone),
        Cell::Number(site.totals.events),
        Cell::Number(limit),
        Cell::Number(site.totals.event_overage),
        Cell::Number(site.totals.verdicts),
        Cell::Number(site.totals.verdict_overage),
        Cell::Number(site.refused),
        Cell::Number(site.drift),
    ];
    Ok(Row::new(site.totals.events, &account.id, cells))
}
