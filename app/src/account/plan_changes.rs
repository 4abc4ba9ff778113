//! What an account's owner can do to their subscription.

use aether_core::{
    Shop,
    accounts::access::Access,
    membership::{
        changes, checkout,
        offers::{self, Offer},
    },
};
use leptos::prelude::*;

use crate::{
    ui::Folded,
    web::{FormError, HtmlForm, Look, Reply, ServerForm, Submit, Submittable, Visit},
};

#[component]
pub fn PlanButtons(access: Access) -> impl IntoView {
    let subscription = access.subscription();
    let live = subscription.filter(|subscription| subscription.is_live());
    let is_covered = live.is_some() && access.standing.gives_access();
    let may_subscribe = !is_covered && !access.is_suspended();
    let may_resume = is_covered && live.is_some_and(|live| live.is_cancelled());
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
        </div>
    }
}

#[component]
pub fn Cancel(access: Access) -> impl IntoView {
    let subscription = access.subscription()?;
    if !subscription.is_live() || subscription.is_cancelled() {
        return None;
    }
    let consequence = if subscription.grace_invoice.is_some() {
        "The last period that you paid for is over, so cancelling ends your access now.".to_owned()
    } else {
        let date = Visit::current().shop.settings.date(subscription.period_end);
        format!("You keep your plan until {date}. It will not renew then. Cancel it?")
    };
    Some(view! {
        <Folded summary="Cancel subscription">
            <ServerForm action=CancelSubscription::ACTION>
                <p>{consequence}</p>
                <Submit look=Look::Grave>"Yes, cancel my subscription"</Submit>
            </ServerForm>
        </Folded>
    })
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
        let href = format!("/account/change/{}", offer.price_id);
        view! { <a class="button second" href=href>{label}</a> }
    });
    Some(view! {
        <Folded summary="Change plan">
            <p class="quiet">
                "An upgrade begins now, and a downgrade at your next renewal. \
                 You see what it costs before anything changes."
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

#[server(prefix = "/forms", endpoint = "account/portal", protocol = HtmlForm)]
pub async fn open_portal() -> Result<Reply, FormError> {
    let visit = Visit::current();
    let url = checkout::portal(&visit.shop, visit.customer()?).await?;
    Ok(Reply::go(url))
}
