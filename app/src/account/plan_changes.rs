//! What an account's owner can do to their subscription.

use aether_core::{
    Shop,
    accounts::access::Access,
    membership::{
        changes::{self, Switched},
        checkout,
        offers::{self, Offer},
    },
    values::ids::PriceId,
};
use leptos::prelude::*;

use crate::{
    ui::Folded,
    web::{FormError, Hidden, HtmlForm, Look, Reply, ServerForm, Submit, Submittable, Visit},
};

#[component]
pub fn PlanButtons(access: Access) -> impl IntoView {
    let subscription = access.subscription();
    let live = subscription.filter(|subscription| subscription.is_live());
    let is_covered = live.is_some() && access.standing.gives_access();
    let may_subscribe = !is_covered && !access.is_suspended();
    let may_resume = live.is_some_and(|live| live.is_cancelled());
    let renewing = live.filter(|live| !live.is_cancelled());
    view! {
        <div class="actions">
            {may_subscribe.then(|| view! {
                <a class="button" href="/pricing#sisters-chat">"See the plans"</a>
            })}
            {may_resume.then(|| view! {
                <ServerForm action=ResumeSubscription::ACTION inline=true>
                    <Submit>"Undo the cancellation"</Submit>
                </ServerForm>
            })}
            {subscription.is_some().then(|| view! {
                <ServerForm action=OpenPortal::ACTION inline=true>
                    <Submit look=Look::Quiet>"Cards and invoices"</Submit>
                </ServerForm>
            })}
            {renewing.map(|renewing| view! {
                <Cancel is_unpaid=renewing.grace_invoice.is_some() />
            })}
        </div>
    }
}

#[component]
fn Cancel(is_unpaid: bool) -> impl IntoView {
    let form = view! {
        <ServerForm action=CancelSubscription::ACTION inline=true>
            <Submit look=Look::Grave>"Cancel subscription"</Submit>
        </ServerForm>
    };
    if !is_unpaid {
        return form.into_any();
    }
    view! {
        <Folded summary="Cancel instead">
            <p>"The last period that you paid for is over, so cancelling ends your access now."</p>
            {form}
        </Folded>
    }
    .into_any()
}

/// What the subscription can be changed to. Only one that is paid up and renewing can be.
pub async fn other_offers(shop: &Shop, access: &Access) -> aether_core::Result<Vec<Offer>> {
    let Some(current) = access.subscription() else {
        return Ok(Vec::new());
    };
    if !current.is_paid_up() || current.is_cancelled() {
        return Ok(Vec::new());
    }
    let mut offers = offers::all(shop).await?;
    offers.retain(|offer| Some(offer.tier) != current.tier || offer.period != current.period);
    Ok(offers)
}

#[component]
pub fn OtherPlans(offers: Vec<Offer>) -> impl IntoView {
    if offers.is_empty() {
        return None;
    }
    let buttons = offers.into_iter().map(|offer| {
        let label = format!("Change to {}, {}", offer.tier.name(), offer.price());
        view! {
            <ServerForm action=SwitchPlan::ACTION inline=true>
                <Hidden slot name="offer" value=offer.price_id />
                <Submit look=Look::Quiet>{label}</Submit>
            </ServerForm>
        }
    });
    Some(view! {
        <Folded summary="Change plan">
            <p class="quiet">
                "An upgrade is charged now, less what is left of this period. \
                 A downgrade begins at your next renewal. Either renews until you cancel here."
            </p>
            <div class="actions">{buttons.collect_view()}</div>
        </Folded>
    })
}

#[server(prefix = "/forms", endpoint = "account/cancel", protocol = HtmlForm)]
async fn cancel_subscription() -> Result<Reply, FormError> {
    let visit = Visit::current();
    changes::cancel(&visit.shop, visit.customer()?).await?;
    Ok(Reply::tell(
        "Your subscription is cancelled, and will not renew.",
    ))
}

#[server(prefix = "/forms", endpoint = "account/resume", protocol = HtmlForm)]
async fn resume_subscription() -> Result<Reply, FormError> {
    let visit = Visit::current();
    changes::resume(&visit.shop, visit.customer()?).await?;
    Ok(Reply::tell("Your subscription will renew as before."))
}

#[server(prefix = "/forms", endpoint = "account/switch", protocol = HtmlForm)]
async fn switch_plan(offer: PriceId) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let switched = changes::switch(&visit.shop, visit.customer()?, &offer).await?;
    Ok(match switched {
        Switched::Now => Reply::tell("Your new plan has begun."),
        Switched::OncePaid => {
            Reply::tell("Your change is made, and applies once its invoice is paid.")
        }
        Switched::AtPeriodEnd => Reply::tell("Your plan changes at your next renewal."),
        Switched::NeedsNda => Reply::go("/account/nda"),
    })
}

#[server(prefix = "/forms", endpoint = "account/portal", protocol = HtmlForm)]
pub async fn open_portal() -> Result<Reply, FormError> {
    let visit = Visit::current();
    let url = checkout::portal(&visit.shop, visit.customer()?).await?;
    Ok(Reply::go(url))
}
