//! Sends the buyer of an execution to Stripe. No code, credit or subscription lowers the price.

use stripe_checkout::checkout_session::{
    CreateCheckoutSession, CreateCheckoutSessionInvoiceCreation,
    CreateCheckoutSessionPaymentIntentData,
};

use super::VERSION;
use crate::{
    Error, Result, Shop,
    db::sql,
    payments::{Purchase, checkout},
    services::stripe::{Checkout, Metadata, Session, parameters},
    text::wording::PageText,
    values::{
        catalogue::{ExecutionTier, Product},
        ids::{OrderNumber, SessionId},
        money::Money,
        network::Network,
    },
};

/// The key in a PaymentIntent's metadata that says which version was bought.
pub(super) const VERSION_KEY: &str = "verifrax_version";
pub(super) const TIER_KEY: &str = "price_tier";
/// In characters, what Stripe shows beside its pay button.
const LONGEST_TERMS: usize = 1_200;

/// An empty `currency` means euros. Nothing is recorded unless Stripe has made the session.
pub async fn start(shop: &Shop, tier: &str, currency: &str, network: Network) -> Result<Checkout> {
    shop.require_on_sale(Product::Certificates)?;
    let tier = ExecutionTier::choose("tier", tier)?;
    let price = tier.price(choose_currency(currency)?);
    let number = Purchase::Execution.new_number();
    let request = session_request(shop, &number, tier, &price);
    let opening = checkout::open(shop, "a verification", &request);
    let checkout = checkout::counted(shop, &number, network, opening).await?;
    insert(shop, &number, &checkout.session_id, tier, &price).await?;
    Ok(checkout)
}

pub(super) async fn insert(
    shop: &Shop,
    number: &OrderNumber,
    session_id: &SessionId,
    tier: ExecutionTier,
    price: &Money,
) -> Result<()> {
    sql!(
        "INSERT INTO executions
             (number, session_hash, sealed_session, tier, currency, amount, status, created_at)
         VALUES ($1, $2, $3, $4, $5, $6, 'awaiting_payment', $7) ON CONFLICT DO NOTHING",
        number,
        shop.vault.session_hash(session_id),
        shop.vault.seal_session(session_id),
        tier,
        price.currency,
        price.cents,
        shop.now()
    )
    .run(&shop.db)
    .await?;
    Ok(())
}

/// Whether this shop made the session, which its row no longer shows after a restore.
pub fn leads_back_here(shop: &Shop, session: &Session) -> bool {
    let pages = shop.settings.link("/certify/");
    session.success_url.starts_with(&pages)
}

fn choose_currency(typed: &str) -> Result<&'static str> {
    let typed = typed.trim().to_lowercase();
    if typed.is_empty() {
        return Ok("eur");
    }
    ExecutionTier::CURRENCIES
        .into_iter()
        .find(|currency| *currency == typed)
        .ok_or_else(|| Error::invalid("currency", "The currency must be eur or usd."))
}

fn session_request(
    shop: &Shop,
    number: &OrderNumber,
    tier: ExecutionTier,
    price: &Money,
) -> CreateCheckoutSession {
    let name = format!("VERIFRAX verification: {}", tier.name());
    // The session itself carries no `tier`, which would mark it as the order of a verdict.
    let intent = CreateCheckoutSessionPaymentIntentData {
        metadata: Some(metadata(tier)),
        description: Some(format!("{name}, order {number}")),
        ..Default::default()
    };
    let request = parameters::one_time_checkout(&shop.settings.stripe, &name, price)
        .payment_intent_data(intent)
        .invoice_creation(CreateCheckoutSessionInvoiceCreation::new(true))
        .success_url(shop.settings.link("/certify/{CHECKOUT_SESSION_ID}"))
        .cancel_url(shop.settings.link("/certify"));
    // Terms that are too long for Stripe's page still stand above our own button.
    let terms = shop.wording.passage(PageText::CertifyTerms);
    let fits = terms.chars().count() <= LONGEST_TERMS;
    checkout::with_texts(shop, request, fits.then_some(terms))
}

pub(super) fn metadata(tier: ExecutionTier) -> Metadata {
    parameters::metadata([
        ("purpose", "verifrax_execution"),
        (VERSION_KEY, VERSION),
        ("execution_type", "single_final"),
        (TIER_KEY, tier.as_str()),
        ("non_refundable", "true"),
    ])
}
