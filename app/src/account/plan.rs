//! The account's tier and subscription, and what its owner can change about them.

use aether_core::{
    Result,
    accounts::{
        Account, Subscription,
        access::{Access, Standing},
        features::{Entitlements, Feature},
    },
    membership::{changes, changes::Switched, checkout, offers},
    reports::Tone,
};
use leptos::prelude::*;

use crate::{
    ui::{self, View},
    web::{Fields, Form, Reply, Visit, answer},
};

pub async fn section(
    visit: &Visit,
    account: &Account,
    access: &Access,
    entitlements: &Entitlements,
) -> Result<View> {
    let (settings, subscription) = (&visit.shop.settings, access.subscription());
    let mut facts = vec![("Tier", ui::text(access.tier.name()))];
    facts.extend(
        subscription
            .filter(|_| access.standing.gives_access())
            .map(|each| ("Price", ui::text(each.price()))),
    );
    facts.extend(match (access.standing, subscription) {
        (Standing::Active | Standing::Pending, Some(each)) => {
            Some(("Renews on", ui::text(settings.date(each.period_end))))
        }
        (Standing::Ending { until }, _) => {
            Some(("Cancelled; access ends on", ui::text(settings.date(until))))
        }
        (Standing::Lapsed { since }, _) => {
            Some(("Subscription ended on", ui::text(settings.date(since))))
        }
        _ => None,
    });
    let downgrade = subscription.filter(|each| each.is_live()).and_then(|each| {
        each.tier
            .filter(|tier| *tier < each.tier_at(visit.shop.now()))
    });
    facts.extend(downgrade.map(|tier| {
        (
            "At the next renewal",
            ui::text(format!("Changes to {}", tier.name())),
        )
    }));
    facts.extend(
        entitlements
            .has(Feature::DirectContact)
            .then(|| ("Direct contact", ui::text(&settings.direct_contact))),
    );
    let mut body: Vec<_> = grace_notice(visit, access)
        .into_iter()
        .chain(standing_notice(visit, account, access))
        .collect();
    body.extend([ui::facts(facts), buttons(visit, access)]);
    if let Some(subscription) =
        subscription.filter(|each| each.is_paid_up() && !each.is_cancelled())
    {
        body.extend(other_plans(visit, subscription).await?);
    }
    Ok(ui::section("Plan", body))
}

pub fn grace_notice(visit: &Visit, access: &Access) -> Option<View> {
    let subscription = access
        .subscription()
        .filter(|each| each.is_live() && !access.is_suspended())?;
    let sentence = match subscription.grace_until? {
        until if visit.shop.now() < until => {
            format!("Your renewal payment failed. Your access goes on until {}.", visit.shop.settings.moment(until))
        }
        _ => "Your renewal is unpaid, so your subscription's access has stopped. Paying it brings everything back."
            .into(),
    };
    Some(ui::note(
        Tone::Waiting,
        [
            ui::para(sentence),
            Form::new(visit, "account/portal", &[("for", "grace")])
                .inline()
                .submit("Update your card"),
        ],
    ))
}

fn standing_notice(visit: &Visit, account: &Account, access: &Access) -> Option<View> {
    Some(match access.standing {
        Standing::Suspended => ui::note(
            Tone::Bad,
            [ui::para(format!(
                "This account is suspended. Write to {} to have it reviewed.",
                visit.shop.settings.support_email
            ))],
        ),
        Standing::Pending if account.nda_accepted_at.is_none() => ui::note(
            Tone::Waiting,
            [
                ui::para(
                    "Bridge needs your acceptance of our NDA. Until then you have Pro's features.",
                ),
                ui::link("Read the NDA", "/account/nda"),
            ],
        ),
        Standing::Pending => ui::note(
            Tone::Waiting,
            [ui::para(
                "Bridge is pending our approval. Until then you have Pro's features.",
            )],
        ),
        _ => return None,
    })
}

fn buttons(visit: &Visit, access: &Access) -> View {
    let (form, live) = (
        |name| Form::new(visit, name, &[]).inline(),
        access.subscription().filter(|each| each.is_live()),
    );
    let is_covered = live.is_some() && access.standing.gives_access();
    let buttons = [
        (!is_covered && !access.is_suspended()).then(|| ui::button_link("See the plans", "/pricing#sisters-chat")),
        live.filter(|each| each.is_cancelled()).map(|_| form("account/resume").submit("Undo the cancellation")),
        access.subscription().map(|_| form("account/portal").submit_quietly("Cards and invoices")),
        live.filter(|each| !each.is_cancelled()).map(|each| {
            let button = form("account/cancel").submit_gravely("Cancel subscription");
            let warning = || ui::para("The last period that you paid for is over, so cancelling ends your access now.");
            if each.grace_invoice.is_some() { ui::folded("Cancel instead", false, [warning(), button]) } else { button }
        }),
    ];
    ui::actions(buttons.into_iter().flatten())
}

async fn other_plans(visit: &Visit, current: &Subscription) -> Result<Option<View>> {
    let mut offers = offers::all(&visit.shop).await?;
    offers.retain(|offer| (Some(offer.tier), &offer.period) != (current.tier, &current.period));
    let button = |offer: &offers::Offer| {
        let label = format!("Change to {}, {}", offer.tier.name(), offer.price());
        Form::new(visit, "account/switch", &[("offer", &offer.price_id)])
            .inline()
            .submit_quietly(&label)
    };
    let terms = "An upgrade is charged now, less what is left of this period. A downgrade begins at your next renewal. Either renews until you cancel here.";
    let is_open = visit
        .returned
        .as_ref()
        .is_some_and(|returned| returned.action.ends_with("/switch"));
    Ok((!offers.is_empty()).then(|| {
        ui::folded(
            "Change plan",
            is_open,
            [ui::quiet(terms), ui::actions(offers.iter().map(button))],
        )
    }))
}

#[server(prefix = "/forms", endpoint = "account/cancel")]
async fn cancel_subscription() -> Result<(), ServerFnError> {
    answer(async move |visit| {
        changes::cancel(&visit.shop, visit.customer()?).await?;
        Reply::tell("Your subscription is cancelled, and will not renew.")
    })
    .await
}

#[server(prefix = "/forms", endpoint = "account/resume")]
async fn resume_subscription() -> Result<(), ServerFnError> {
    answer(async move |visit| {
        changes::resume(&visit.shop, visit.customer()?).await?;
        Reply::tell("Your subscription will renew as before.")
    })
    .await
}

#[server(prefix = "/forms", endpoint = "account/switch")]
async fn switch_plan(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        match changes::switch(&visit.shop, visit.customer()?, form.id("offer")).await? {
            Switched::Now => Reply::tell("Your new plan has begun."),
            Switched::OncePaid => Reply::tell(
                "Your new plan begins once its invoice is paid. See it under Cards and invoices.",
            ),
            Switched::AtPeriodEnd => Reply::tell("Your plan changes at your next renewal."),
            Switched::NeedsNda => Ok(Reply::Go("/account/nda".into())),
        }
    })
    .await
}

#[server(prefix = "/forms", endpoint = "account/portal")]
async fn open_portal() -> Result<(), ServerFnError> {
    answer(async move |visit| {
        checkout::portal(&visit.shop, visit.customer()?)
            .await
            .map(Reply::Go)
    })
    .await
}
