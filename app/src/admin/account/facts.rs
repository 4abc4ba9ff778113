//! What is known of an account.

use aether_core::{
    accounts::{Account, Subscription, access::Access},
    payments::Payment,
    reports::Tone,
    values::catalogue::Tier,
};
use leptos::prelude::*;

use crate::{
    admin::at_stripe::AtStripe,
    ui::{Badge, Fact},
    web::Visit,
};

const MOST_PAYMENTS: usize = 12;

#[component]
pub fn AccountFacts(account: Account, access: Access, payments: Vec<Payment>) -> impl IntoView {
    let visit = Visit::current();
    let settings = &visit.shop.settings;
    let tier = format!(
        "{} (permanent: {})",
        access.tier.name(),
        access.permanent.name()
    );
    let tone = if access.is_suspended() {
        Tone::Bad
    } else {
        Tone::Plain
    };
    let standing = match access.standing.until() {
        Some(until) => format!(
            "{} until {}",
            access.standing.as_str(),
            settings.moment(until)
        ),
        None => access.standing.as_str().to_owned(),
    };
    let usage_page = format!("/admin/usage/{}", account.id);
    let discord = account
        .discord_user
        .map(|user| view! { <Fact name="Discord"><code>{user}</code></Fact> });
    let nda = account.nda_version.zip(account.nda_accepted_at);
    let nda = nda.map(|(version, accepted_at)| {
        let accepted_at = settings.moment(accepted_at);
        view! { <Fact name="NDA">"Version "{version}", on "{accepted_at}</Fact> }
    });
    let subscriptions = access
        .subscriptions
        .into_iter()
        .map(|subscription| view! { <SubscriptionFact subscription /> });
    let payments = payments
        .into_iter()
        .take(MOST_PAYMENTS)
        .map(|payment| view! { <PaymentFact payment /> });
    view! {
        <dl class="facts">
            <Fact name="Id"><code>{account.id.to_string()}</code></Fact>
            <Fact name="Tier">{tier}</Fact>
            <Fact name="Standing"><Badge tone>{standing}</Badge></Fact>
            <Fact name="API"><a href=usage_page>"Usage and quota"</a></Fact>
            {discord}
            {nda}
            {subscriptions.collect_view()}
            {payments.collect_view()}
        </dl>
    }
}

#[component]
fn SubscriptionFact(subscription: Subscription) -> impl IntoView {
    let tier = subscription.tier.map_or("No tier", Tier::name);
    let price = subscription.price();
    let status = if subscription.voided_at.is_some() && !subscription.is_over() {
        "being ended at Stripe".into()
    } else {
        subscription.status.words()
    };
    view! {
        <Fact name="Subscription">
            {format!("{tier}, {price}, {status}: ")}<AtStripe id=subscription.id.to_string() />
            " of "<AtStripe id=subscription.customer_id.to_string() />
        </Fact>
    }
}

#[component]
fn PaymentFact(payment: Payment) -> impl IntoView {
    let total = payment.total.clone();
    let date = Visit::current().shop.settings.date(payment.paid_at);
    let label = format!("{}: {total}, {date}", payment.number);
    let href = format!("/admin/orders/{}", payment.number);
    view! { <Fact name="Payment"><a href=href>{label}</a></Fact> }
}
