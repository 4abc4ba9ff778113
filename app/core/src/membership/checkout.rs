//! Sends a subscriber to Stripe's pages: to buy a subscription, or to manage cards and invoices.

use stripe_billing::billing_portal_session::CreateBillingPortalSession;
use stripe_checkout::{
    CheckoutSessionMode,
    checkout_session::{
        CreateCheckoutSession, CreateCheckoutSessionCustomerUpdate,
        CreateCheckoutSessionCustomerUpdateAddress, CreateCheckoutSessionLineItems,
        CreateCheckoutSessionLineItemsPriceDataRecurring,
        CreateCheckoutSessionLineItemsPriceDataRecurringInterval,
        CreateCheckoutSessionSubscriptionData,
    },
};

use super::{
    bridge, earlier,
    offers::{self, MEMBER_NAME, Offer},
    reading::{self, ACCOUNT, SOLD_AS},
};
use crate::{
    Error, Result, Shop,
    accounts::{
        Account,
        access::{Access, Standing},
    },
    db::sql,
    payments::checkout,
    services::stripe::{Customer, parameters},
    values::{
        catalogue::Tier,
        clock::{DAY, HOUR, Time},
        ids::{CustomerId, PriceId},
    },
};

/// Where Stripe sends the buyer afterwards.
pub(crate) const RETURN_PATH: &str = "/billing/success?session_id={CHECKOUT_SESSION_ID}";

pub enum Next {
    Pay(String),
    /// They subscribe already.
    Manage,
    AcceptNda,
}

pub async fn start(shop: &Shop, account: &Account, price_id: &PriceId) -> Result<Next> {
    shop.require_on_sale(shop.product_of_subscriptions())?;
    let offer = offers::find(shop, price_id).await?;
    earlier::bring_in(shop, account).await?;
    let access = Access::of(shop, (&shop.db).into(), account, shop.now()).await?;
    if access.is_suspended() {
        return Err(Error::Suspended);
    }
    let subscribes_already = access
        .subscriptions
        .iter()
        .any(|each| each.is_live() && each.standing(shop.now()).gives_access());
    if subscribes_already {
        return Ok(Next::Manage);
    }
    if offer.tier == Tier::Bridge && !bridge::has_accepted(shop, account).await? {
        return Ok(Next::AcceptNda);
    }
    let paid_until = time_already_paid(&access, &offer, shop.now());
    let customer = customer_of(shop, account).await?;
    let request = session_request(shop, account, customer)
        .line_items([line_item(&offer)])
        .subscription_data(subscription_data(account, &offer, paid_until));
    let what = format!("{} at {}", offer.tier.name(), offer.price());
    Ok(Next::Pay(checkout::open(shop, &what, &request).await?.url))
}

/// Stripe cannot revive a subscription that it has ended. The new one starts billing where the paid
/// time stops, if that is as far ahead as Stripe demands.
fn time_already_paid(access: &Access, offer: &Offer, now: Time) -> Option<Time> {
    let Standing::Ending { until } = access.standing else {
        return None;
    };
    let is_same_tier = access.subscription()?.tier == Some(offer.tier);
    let is_far_enough = until > now + 2 * DAY + HOUR;
    (is_same_tier && is_far_enough).then_some(until)
}

fn session_request(
    shop: &Shop,
    account: &Account,
    customer: Option<CustomerId>,
) -> CreateCheckoutSession {
    let request = parameters::checkout(&shop.settings.stripe, CheckoutSessionMode::Subscription);
    let mut request = checkout::with_texts(shop, request, None)
        .client_reference_id(account.id.as_str())
        .success_url(shop.settings.link(RETURN_PATH))
        .cancel_url(shop.settings.link("/pricing"));
    if let Some(customer) = customer {
        request = request.customer(customer.as_str());
        // Tax is worked out from the address, which a known customer may lack.
        if shop.settings.stripe.automatic_tax {
            request = request.customer_update(CreateCheckoutSessionCustomerUpdate {
                address: Some(CreateCheckoutSessionCustomerUpdateAddress::Auto),
                ..Default::default()
            });
        }
    } else if let Some(address) = &account.email {
        request = request.customer_email(address.as_str());
    }
    request
}

fn line_item(offer: &Offer) -> CreateCheckoutSessionLineItems {
    if offer.is_member() {
        let month = CreateCheckoutSessionLineItemsPriceDataRecurringInterval::Month;
        let mut price = parameters::described_price(MEMBER_NAME, &offer.amount);
        price.recurring = Some(CreateCheckoutSessionLineItemsPriceDataRecurring::new(month));
        return parameters::one_at(price);
    }
    CreateCheckoutSessionLineItems {
        quantity: Some(1),
        price: Some(offer.price_id.to_string()),
        ..Default::default()
    }
}

fn subscription_data(
    account: &Account,
    offer: &Offer,
    paid_until: Option<Time>,
) -> CreateCheckoutSessionSubscriptionData {
    let mut metadata = parameters::metadata([
        (ACCOUNT, account.id.as_str()),
        (SOLD_AS, offer.tier.as_str()),
    ]);
    if let Some(until) = paid_until {
        metadata.extend(reading::holding(offer.tier, until));
    }
    CreateCheckoutSessionSubscriptionData {
        metadata: Some(metadata),
        trial_end: paid_until.map(Time::seconds),
        ..Default::default()
    }
}

/// Stripe's own page for cards and invoices.
pub async fn portal(shop: &Shop, account: &Account) -> Result<String> {
    let customer = customer_of(shop, account)
        .await?
        .ok_or_else(|| Error::conflict("This account has no card or invoice yet."))?;
    let mut request = CreateBillingPortalSession::new()
        .customer(customer.as_str())
        .return_url(shop.settings.link("/account"));
    let configuration = sql!("SELECT portal_configuration FROM shop");
    if let Some(configuration) = configuration.value::<String>(&shop.db).await? {
        request = request.configuration(configuration);
    }
    Ok(shop.stripe.send(&request).await?.url)
}

/// The customer of the current subscription, or else the newest that Stripe still has.
pub async fn customer_of(shop: &Shop, account: &Account) -> Result<Option<CustomerId>> {
    let access = Access::of(shop, (&shop.db).into(), account, shop.now()).await?;
    let current = access
        .subscription()
        .map(|subscription| subscription.customer_id.clone())
        .unwrap_or_default();
    let candidates = sql!(
        "SELECT id FROM stripe_customers WHERE account_id = $1 AND deleted_at IS NULL
         ORDER BY id = $2 DESC, created_at DESC",
        account.id,
        current
    );
    for id in candidates.column::<CustomerId>(&shop.db).await? {
        let customer = shop.stripe.find::<Customer>(&id).await?;
        if customer.is_some_and(|customer| !customer.deleted) {
            return Ok(Some(id));
        }
    }
    Ok(None)
}
