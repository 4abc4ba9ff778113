//! The commands that act on an open shop. They work beside a running server.

use std::process::ExitCode;

use aether_core::{
    Error, Result, Shop,
    accounts::{self, admins, features::Entitlements, keys, moving, sign_in},
    db::On,
    events,
    payments::{Payment, reviews::Review},
    records::audit::{self, Why},
    usage::plan::{self, MOST_UNITS, Override},
    values::{address::EmailAddress, money::counted, typed},
    worker::sweep,
};
use serde_json::json;

use super::{
    arguments::{Account, Admin, Certificate, Command, Key, Quota, Refund, Stripe},
    books, eval, upkeep,
};

pub async fn run(shop: &Shop, command: Command) -> Result<ExitCode> {
    let by = audit::Admin::at_the_command_line();
    let said = match command {
        Command::Books { stripe } => return books::check(shop, stripe).await,
        Command::Stripe(Stripe::Import { dry_run }) => books::import(shop, dry_run).await?,
        Command::Eval { file, json } => return eval::run(shop, file.as_deref(), json).await,
        Command::Doctor { send_to } => return upkeep::doctor(shop, send_to.as_deref()).await,
        Command::Account(Account::Show { email, json }) => {
            describe(shop, &account(shop, &email).await?, json).await?
        }
        Command::Account(Account::Move { old, new }) => {
            let (id, new) = (account(shop, &old).await?.id, EmailAddress::parse(&new)?);
            moving::by_owner(shop, &by, &id, &new, &Why::default()).await?;
            "Moved. The running shop tells Stripe, the allow-list and the old address.".into()
        }
        Command::Key(Key::Create { email, public }) => {
            let kind = if public {
                keys::Kind::Public
            } else {
                keys::Kind::Secret
            };
            keys::create_for_address(shop, &by, &EmailAddress::parse(&email)?, kind).await?
        }
        Command::Quota(Quota::Set {
            email,
            limit,
            soft,
            cap_multiplier,
        }) => {
            let flag =
                |name: &str, error: Error| Error::invalid("quota", format!("--{name}: {error}"));
            let limit = typed::number("limit", &limit, 0..=MOST_UNITS)
                .map_err(|error| flag("limit", error))?;
            let multiplier = typed::optional_number(
                "cap",
                cap_multiplier
                    .as_deref()
                    .unwrap_or_default()
                    .trim_end_matches(".0"),
                1..=1_000,
            );
            let quota = Override {
                limit,
                soft,
                cap_multiplier: multiplier.map_err(|error| flag("cap-multiplier", error))?,
            };
            plan::set_quota(
                shop,
                &by,
                &account(shop, &email).await?.id,
                Some(quota),
                &Why::default(),
            )
            .await?;
            format!(
                "The quota is {} a month, {}.",
                counted(limit, "event"),
                if soft { "soft" } else { "hard" }
            )
        }
        Command::Quota(Quota::Clear { email }) => {
            plan::set_quota(
                shop,
                &by,
                &account(shop, &email).await?.id,
                None,
                &Why::default(),
            )
            .await?;
            "The quota follows the tier again.".into()
        }
        Command::Refund(Refund::List { json }) => open_reviews(shop, json).await?,
        Command::Sweep => sweep::run(shop)
            .await
            .map(|()| "Swept. The running shop sends whatever this has queued.".into())?,
        Command::CatchUp => format!(
            "Found {}, for the running shop to handle.",
            counted(events::catch_up(shop).await? as i64, "new event")
        ),
        Command::Certificate(Certificate::RotateKey) => upkeep::rotate_key(shop, &by).await?,
        Command::Admin(Admin::ResetTotp { email }) => {
            admins::reset(shop, &by, &EmailAddress::parse(&email)?).await?;
            "The authenticator is forgotten. The admin enrols a new one at their next sign-in."
                .into()
        }
        Command::Admin(Admin::SignInLink { email }) => {
            sign_in::link_for_admin(shop, &by, EmailAddress::parse(&email)?).await?
        }
        Command::Stripe(Stripe::Setup { dry_run }) => upkeep::set_stripe_up(shop, dry_run).await?,
        Command::Backup { file } => upkeep::back_up(shop, &file).await?,
        Command::Serve
        | Command::MoveToPostgres
        | Command::Restore { .. }
        | Command::Wording { .. }
        | Command::Bundle(_)
        | Command::Certificate(_) => {
            return Err(Error::fault("this command does not open the shop"));
        }
    };
    println!("{said}");
    Ok(ExitCode::SUCCESS)
}

async fn account(shop: &Shop, typed: &str) -> Result<accounts::Account> {
    let found = accounts::Account::at((&shop.db).into(), &EmailAddress::parse(typed)?).await?;
    found.ok_or_else(|| {
        Error::NotFound(
            "There is no account with that address. `aether key create` makes one.".into(),
        )
    })
}

async fn describe(shop: &Shop, account: &accounts::Account, as_json: bool) -> Result<String> {
    let (access, entitlements) = Entitlements::now(shop, account).await?;
    let mut all = json!(entitlements);
    (all["id"], all["email"], all["permanent_tier"]) = (
        json!(account.id),
        json!(account.email),
        json!(access.permanent),
    );
    let until = entitlements
        .until
        .map(|until| format!(" until {until}"))
        .unwrap_or_default();
    Ok(if as_json {
        format!("{all:#}")
    } else {
        format!(
            "{}: {}, standing {}{until}",
            account.id, access.tier, entitlements.standing
        )
    })
}

async fn open_reviews(shop: &Shop, as_json: bool) -> Result<String> {
    let on = On::Db(&shop.db);
    let mut objects = Vec::new();
    let mut lines = Vec::new();
    for review in Review::all_open(on).await? {
        let payment = Payment::find(on, &review.number).await?;
        let url = shop.settings.link(&review.page());
        lines.push(format!(
            "{}  {}  {}  {url}",
            review.number,
            payment.total,
            review.reason.words()
        ));
        objects.push(json!({
            "id": review.id,
            "order": review.number,
            "purchase": payment.purchase,
            "reason": review.reason,
            "opened_by": review.opened_by,
            "opened_at": review.opened_at.rfc3339(),
            "amount": payment.total.cents,
            "currency": payment.total.currency,
            "url": url,
        }));
    }
    if as_json {
        return Ok(format!("{:#}", json!(objects)));
    }
    if lines.is_empty() {
        return Ok("No refund review is open.".into());
    }
    Ok(lines.join("\n"))
}
