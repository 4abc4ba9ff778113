//! Sends a buyer to Stripe. The price comes from the catalogue, whatever the request says.

use serde::{Deserialize, Serialize};
use stripe_checkout::checkout_session::{
    CreateCheckoutSession, CreateCheckoutSessionDiscounts, CreateCheckoutSessionPaymentIntentData,
};

use super::{Question, metadata, referrals, writing::Writer};
use crate::{
    Result, Shop,
    db::sql,
    oracle::{Oracle, spending::Work},
    payments::{Purchase, checkout},
    services::stripe::{Checkout, parameters},
    values::{
        catalogue::{Product, VerdictTier},
        ids::OrderNumber,
        network::Network,
        secrets, typed,
    },
};

/// What the buyer had typed, for when they come back unpaid.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Draft {
    pub tier: String,
    pub query: String,
    pub referral_code: String,
}

/// How an alert names what could not be sold.
pub const WHAT: &str = "a verdict";
const LONGEST_CODE: usize = 100;

/// No order is recorded unless Stripe has made the session.
pub async fn start(shop: &Shop, draft: &Draft, network: Network) -> Result<Checkout> {
    shop.require_on_sale(Product::Verdicts)?;
    let tier = VerdictTier::choose("tier", &draft.tier)?;
    let question = Question::parse(&draft.query)?;
    typed::within(
        "referral_code",
        "referral code",
        &draft.referral_code,
        LONGEST_CODE,
    )?;
    let oracle = Oracle::new(shop, Work::Order(tier));
    Writer::new(&oracle, tier, &question).require_room()?;
    let number = Purchase::Verdict.new_number();
    let return_token = secrets::token();
    let opening = async {
        let mut request = session_request(shop, &number, tier, &question, &return_token);
        if let Some(code_id) = referrals::look_up(shop, &draft.referral_code, tier).await? {
            request = request.discounts([CreateCheckoutSessionDiscounts {
                promotion_code: Some(code_id.to_string()),
                coupon: None,
            }]);
        }
        checkout::open(shop, WHAT, &request).await
    };
    let checkout = checkout::counted(shop, &number, network, opening).await?;
    let draft = Draft {
        tier: tier.to_string(),
        ..draft.clone()
    };
    sql!(
        "INSERT INTO orders (number, session_hash, sealed_session, tier, status, draft_id,
             sealed_draft, created_at)
         VALUES ($1, $2, $3, $4, 'awaiting_payment', $5, $6, $7)",
        number,
        shop.vault.session_hash(&checkout.session_id),
        shop.vault.seal_session(&checkout.session_id),
        tier,
        shop.vault.hash("draft", &return_token),
        shop.vault.with(&return_token).seal(&draft),
        shop.now()
    )
    .run(&shop.db)
    .await?;
    Ok(checkout)
}

fn session_request(
    shop: &Shop,
    number: &OrderNumber,
    tier: VerdictTier,
    question: &Question,
    return_token: &str,
) -> CreateCheckoutSession {
    let name = format!("AETHER {}", tier.name());
    let intent = CreateCheckoutSessionPaymentIntentData {
        description: Some(format!("{name}, order {number}")),
        ..Default::default()
    };
    let request = parameters::one_time_checkout(&shop.settings.stripe, &name, &tier.price());
    checkout::with_texts(shop, request, None)
        .metadata(metadata::write(tier, question))
        .payment_intent_data(intent)
        .success_url(shop.settings.link("/result/{CHECKOUT_SESSION_ID}"))
        .cancel_url(shop.settings.link(&format!("/ask/{return_token}")))
}

/// None once the order is paid or has expired.
pub async fn draft(shop: &Shop, return_token: &str) -> Result<Option<Draft>> {
    let sealed = sql!(
        "SELECT sealed_draft FROM orders WHERE draft_id = $1",
        shop.vault.hash("draft", return_token)
    );
    sealed
        .value::<String>(&shop.db)
        .await?
        .map(|sealed| shop.vault.with(return_token).open(&sealed))
        .transpose()
}
