//! Opens a Checkout Session. A shop whose checkouts are refused sells nothing, so the owner hears.

use stripe_checkout::checkout_session::CreateCheckoutSession;

use crate::{
    Error, Result, Shop,
    outbox::conditions::{self, Condition},
    services::stripe::Checkout,
    values::{error::Outage, secrets},
};

/// What a refusal names when a referral code is its cause.
const OF_A_CODE: [&str; 4] = ["discounts", "promotion_code", "coupon", "amount_too_small"];

/// `what` names the thing on sale, since Stripe may refuse one and not another.
pub async fn open(shop: &Shop, what: &str, request: &CreateCheckoutSession) -> Result<Checkout> {
    match shop.stripe.send_once(request, &secrets::token()).await {
        Ok(session) => {
            conditions::clear(shop, Condition::CheckoutRefused, what).await?;
            Checkout::of(session)
        }
        Err(Error::Outage(refusal)) if refusal.is_final => Err(refused(shop, what, refusal).await?),
        Err(error) => Err(error),
    }
}

/// Returns what the buyer is told.
async fn refused(shop: &Shop, what: &str, refusal: Outage) -> Result<Error> {
    if OF_A_CODE.iter().any(|name| refusal.codes.contains(name)) {
        let message = "That referral code cannot be used for this order.";
        return Ok(Error::invalid("referral_code", message));
    }
    let cause = format!("For {what}, {refusal}");
    conditions::raise(shop, Condition::CheckoutRefused, what, &cause).await?;
    let apology = "We cannot take payments just now, and nothing was charged. \
                   The shop's owner has been told. Please try again later.";
    Ok(Error::Outage(Outage {
        apology: Some(apology.into()),
        ..refusal
    }))
}
