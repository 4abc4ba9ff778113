//! Opens a Checkout Session. Anybody can ask for one, so a network may leave only so many unpaid.
//! A shop whose checkouts are refused sells nothing, so the owner hears.

use stripe_checkout::checkout_session::{
    CreateCheckoutSession, CreateCheckoutSessionConsentCollection,
    CreateCheckoutSessionConsentCollectionTermsOfService, CreateCheckoutSessionCustomText,
    CustomTextPositionParam,
};

use crate::{
    Error, Result, Shop,
    db::{On, sql},
    outbox::conditions::{self, Condition},
    services::stripe::Checkout,
    text::wording::PageText,
    values::{
        clock::{DAY, HOUR},
        error::Outage,
        ids::OrderNumber,
        network::Network,
        secrets,
    },
};

/// What a refusal names when a referral code is its cause.
const OF_A_CODE: [&str; 4] = ["discounts", "promotion_code", "coupon", "amount_too_small"];

const UNPAID_A_DAY: i64 = 100;

/// Runs `opening` if the network may have another unpaid checkout. A wrong referral code counts as
/// one, since it costs calls to Stripe and can be guessed at. A failure of ours does not.
pub async fn counted(
    shop: &Shop,
    number: &OrderNumber,
    network: Network,
    opening: impl Future<Output = Result<Checkout>>,
) -> Result<Checkout> {
    if shop.limiter.is_on() {
        reserve(shop, number, &network.key(&shop.vault, "unpaid checkouts")).await?;
    }
    let opened = opening.await;
    if opened.as_ref().is_err_and(|error| error.outage().is_some()) {
        release(On::Db(&shop.db), number).await?;
    }
    opened
}

async fn reserve(shop: &Shop, number: &OrderNumber, network: &str) -> Result<()> {
    let tx = shop.db.begin().await?;
    tx.lock(network).await?;
    let reservation = sql!(
        "INSERT INTO unpaid_checkouts (number, network, expires_at) SELECT $1, $2, $3
         WHERE (SELECT COUNT(*) FROM unpaid_checkouts WHERE network = $2 AND expires_at > $4) < $5",
        number,
        network,
        tx.now.end_of(HOUR) + DAY,
        tx.now,
        UNPAID_A_DAY
    );
    if !reservation.changed(&tx).await? {
        let message = format!(
            "Your network has begun {UNPAID_A_DAY} orders in a day and not paid for them. \
             Pay for one of those, or try again tomorrow."
        );
        return Err(Error::too_many(message, DAY));
    }
    tx.commit().await
}

pub(super) async fn release(on: On<'_>, number: &OrderNumber) -> Result<()> {
    let removal = sql!("DELETE FROM unpaid_checkouts WHERE number = $1", number);
    removal.run(on).await.map(drop)
}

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

/// With `WITHDRAWAL_RIGHTS`, Stripe's page has a box that must be ticked, and the session records
/// it. `terms` stand beside the pay button.
pub fn with_texts(
    shop: &Shop,
    mut request: CreateCheckoutSession,
    terms: Option<&str>,
) -> CreateCheckoutSession {
    let consent = consent_text(shop);
    if consent.is_some() {
        request = request.consent_collection(CreateCheckoutSessionConsentCollection {
            terms_of_service: Some(CreateCheckoutSessionConsentCollectionTermsOfService::Required),
            ..Default::default()
        });
    } else if terms.is_none() {
        return request;
    }
    request.custom_text(CreateCheckoutSessionCustomText {
        submit: terms.map(CustomTextPositionParam::new),
        terms_of_service_acceptance: consent.map(CustomTextPositionParam::new),
        ..Default::default()
    })
}

/// None unless consent is asked for.
pub fn consent_text(shop: &Shop) -> Option<String> {
    let terms = shop.settings.link("/terms");
    let is_asked = shop.settings.stripe.withdrawal_rights;
    is_asked.then(|| shop.wording.filled(PageText::Consent, &[("terms", &terms)]))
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
