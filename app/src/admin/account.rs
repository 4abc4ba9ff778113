//! One account, and what the owner can do to it.

use aether_core::{
    Result,
    accounts::{
        Account,
        access::Access,
        export, features,
        features::{Entitlements, Feature},
        keys,
        keys::Kind,
        suspension,
    },
    membership::bridge,
    records::{audit::Why, timeline},
    reports::Tone,
    values::{catalogue::Tier, clock::DAY, typed},
};
use leptos::prelude::*;

use super::desk::{Desk, act};
use crate::{
    account::{key_table, shown_key},
    ui::{self, View},
    web::{Fields, Id, Page, Reply},
};

pub async fn page(desk: Desk, Id(id): Id) -> Page {
    let account = Account::find((&desk.shop.db).into(), &id).await?;
    let (access, entitlements) = Entitlements::now(&desk.shop, &account).await?;
    let mut body: Vec<_> = shown_key(&desk.visit)
        .into_iter()
        .chain([facts(&desk, &account, &access).await?])
        .collect();
    if account.deleted_at.is_none() {
        body.extend(bridge(&desk, &account, &access));
        body.push(overrides(&desk, &account, &entitlements).await?);
        body.push(ui::section(
            "API keys",
            key_table(&desk.visit, &account, "admin").await?,
        ));
        let (name, label) = if access.is_suspended() {
            ("account/lift", "Lift the suspension")
        } else {
            ("account/suspend", "Suspend and stop billing")
        };
        body.push(ui::section(
            "Suspension",
            [desk
                .form(name, &[("account", &id)])
                .why()
                .submit_gravely(label)],
        ));
    }
    body.push(desk.history(&timeline::of(&desk.shop.db, &id).await?));
    desk.page(
        if account.deleted_at.is_some() {
            "A deleted account"
        } else {
            account.address()
        },
        body,
    )
}

async fn facts(desk: &Desk, account: &Account, access: &Access) -> Result<View> {
    let settings = &desk.shop.settings;
    let until = access
        .standing
        .until()
        .map(|until| format!(" until {}", settings.moment(until)))
        .unwrap_or_default();
    let mut facts = vec![
        ("Id", ui::code(&account.id)),
        (
            "Tier",
            ui::text(format!(
                "{} (permanent: {})",
                access.tier.name(),
                access.permanent.name()
            )),
        ),
        (
            "Standing",
            ui::badge(
                format!("{}{until}", access.standing.as_str()),
                if access.is_suspended() {
                    Tone::Bad
                } else {
                    Tone::Plain
                },
            ),
        ),
        (
            "API",
            ui::link("Usage and quota", format!("/admin/usage/{}", account.id)),
        ),
    ];
    facts.extend(
        account
            .discord_user
            .as_ref()
            .map(|user| ("Discord", ui::code(user))),
    );
    facts.extend(
        account
            .nda_version
            .zip(account.nda_accepted_at)
            .map(|(version, at)| {
                (
                    "NDA",
                    ui::text(format!("Version {version}, on {}", settings.moment(at))),
                )
            }),
    );
    facts.extend(access.subscriptions.iter().map(|each| {
        (
            "Subscription",
            ui::text(format!(
                "{}, {}, {} ({})",
                each.tier.map_or("No tier", Tier::name),
                each.price(),
                each.status.replace('_', " "),
                each.id
            )),
        )
    }));
    facts.extend(
        export::payments((&desk.shop.db).into(), &account.id)
            .await?
            .iter()
            .take(12)
            .map(|payment| {
                let label = format!(
                    "{}: {}, {}",
                    payment.number,
                    payment.money(payment.total),
                    settings.date(payment.paid_at)
                );
                (
                    "Payment",
                    ui::link(label, format!("/admin/orders/{}", payment.number)),
                )
            }),
    );
    Ok(ui::facts(facts))
}

fn bridge(desk: &Desk, account: &Account, access: &Access) -> Option<View> {
    let now = desk.shop.now();
    access
        .subscriptions
        .iter()
        .find(|each| each.tier_at(now) == Tier::Bridge && each.standing(now).gives_access())?;
    let (form, is_approved) = (
        |name| desk.form(name, &[("account", &account.id)]),
        account.bridge_approved_at.is_some(),
    );
    let approve = (!is_approved).then(|| form("account/bridge/approve").submit("Approve Bridge"));
    let refuse = form("account/bridge/refuse")
        .line("why", "Reason for saying no", "")
        .submit_gravely(if is_approved {
            "Revoke Bridge"
        } else {
            "Refuse Bridge"
        });
    Some(ui::section(
        "Bridge",
        approve.into_iter().chain([
            refuse,
            ui::quiet("Saying no cancels the subscription and opens a refund review."),
        ]),
    ))
}

async fn overrides(desk: &Desk, account: &Account, entitlements: &Entitlements) -> Result<View> {
    let overrides =
        features::overrides((&desk.shop.db).into(), &account.id, desk.shop.now()).await?;
    let row = |(feature, is_on): (&Feature, &bool)| {
        let source = overrides.iter().find(|each| each.feature == *feature);
        let source = source.map_or("The tier".into(), |each| {
            format!(
                "Override until {}: {}",
                desk.shop.settings.date(each.expires_at),
                each.note
            )
        });
        vec![
            ui::code(feature.as_str()),
            if *is_on {
                ui::badge("on", Tone::Good)
            } else {
                ui::badge("off", Tone::Plain)
            },
            ui::text(source),
        ]
    };
    let table = ui::table(
        "Features",
        vec![("Feature", false), ("State", false), ("Decided by", false)],
        entitlements.features.iter().map(row).collect(),
    );
    let form = desk
        .form("account/override", &[("account", &account.id)])
        .select(
            "feature",
            "Feature",
            Feature::ALL
                .iter()
                .map(|feature| (feature.as_str(), feature.as_str())),
        )
        .select(
            "state",
            "Set to",
            [("on", "On"), ("off", "Off"), ("tier", "Follow the tier")],
        )
        .line("days", "For days", "30")
        .line("why", "Note", "");
    Ok(ui::section(
        "Features",
        [table, form.submit_quietly("Override")],
    ))
}

#[server(prefix = "/forms", endpoint = "admin/account/override")]
async fn override_feature(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        let setting = match form.get("state") {
            "tier" => None,
            state => Some((
                state == "on",
                shop.now() + DAY * typed::number("days", form.get("days"), 1..=3_650)? as u32,
            )),
        };
        let (feature, why) = (
            Feature::choose("feature", form.get("feature"))?,
            Why::required(form.get("why"))?,
        );
        features::set_override(&shop, &by, form.id("account"), feature, setting, &why)
            .await
            .and(Reply::tell("The feature is set."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/keys")]
async fn issue_key(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        let key = keys::create(
            &shop,
            Some(&by),
            form.id("account"),
            Kind::choose("kind", form.get("kind"))?,
            form.get("name"),
        )
        .await?;
        Ok(Reply::Show(vec![("key".into(), key)]))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/keys/revoke")]
async fn withdraw_key(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        keys::revoke(&shop, Some(&by), form.id("account"), form.id("key"))
            .await
            .and(Reply::tell("The key is revoked."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/account/bridge/approve")]
async fn approve_bridge(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        bridge::approve(&shop, &by, form.id("account"), &Why::default())
            .await
            .and(Reply::tell("Bridge is approved."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/account/bridge/refuse")]
async fn refuse_bridge(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        bridge::refuse(
            &shop,
            &by,
            form.id("account"),
            &Why::required(form.get("why"))?,
        )
        .await?;
        Reply::tell("Bridge is cancelled, and its last payment is in a refund review.")
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/account/suspend")]
async fn suspend_account(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        suspension::suspend(
            &shop,
            &by,
            form.id("account"),
            &Why::required(form.get("why"))?,
        )
        .await
        .and(Reply::tell("The account is suspended."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/account/lift")]
async fn lift_suspension(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        suspension::lift(
            &shop,
            &by,
            form.id("account"),
            &Why::required(form.get("why"))?,
        )
        .await
        .and(Reply::tell("The suspension is lifted."))
    })
    .await
}
