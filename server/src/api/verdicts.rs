//! Buying a verdict, and reading it.

use aether_core::values::network::Network;
use aether_core::{
    Error, Shop,
    services::stripe::Checkout,
    values::catalogue::VerdictTier,
    verdicts::{
        self, Passage, Ruling, Section, Status, Sum, Token,
        checkout::{self, Draft},
    },
};
use axum::{Extension, Json, body::Bytes, extract::State, response::IntoResponse};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Answer,
    refusal::Failure,
    request::{self, Id},
};

#[derive(Deserialize, ToSchema)]
struct Order {
    #[schema(value_type = VerdictTier)]
    tier: String,
    /// The question, of at most 20,000 characters.
    query: String,
    referral_code: Option<String>,
}

#[derive(Default, Serialize, ToSchema)]
struct OrderState {
    /// `awaiting_payment`, `working`, `failed` or `ready`. The other fields come with `ready`.
    status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    tier: Option<VerdictTier>,
    #[serde(skip_serializing_if = "Option::is_none")]
    verdict: Option<Token>,
    #[serde(skip_serializing_if = "Option::is_none")]
    summary: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sections: Option<Vec<Section>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    recommendations: Option<Vec<Passage>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sums: Option<Vec<Sum>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    care: Option<bool>,
    /// Comes with `care`: where to find help. Show it above everything else.
    #[serde(skip_serializing_if = "Option::is_none")]
    help: Option<String>,
}

impl From<Ruling> for OrderState {
    fn from(ruling: Ruling) -> Self {
        Self {
            status: Status::Ready.as_str(),
            tier: Some(ruling.tier),
            verdict: Some(ruling.verdict),
            summary: Some(ruling.summary),
            sections: Some(ruling.sections),
            recommendations: Some(ruling.recommendations),
            sums: Some(ruling.sums),
            care: Some(ruling.care),
            help: ruling.help,
        }
    }
}

/// Starts the purchase of a verdict. Send the buyer to `url`.
#[utoipa::path(post, path = "/api/checkout", request_body = Order, responses(
    (status = 200, description = "Stripe is ready for the buyer", body = Checkout),
    (status = 400, description = "A bad tier, question or referral code", body = Failure),
    (status = 502, description = "Stripe failed, and nothing was recorded", body = Failure),
))]
pub async fn checkout(
    State(shop): State<Shop>,
    Extension(network): Extension<Network>,
    body: Bytes,
) -> Answer<Json<Checkout>> {
    let Order {
        tier,
        query,
        referral_code,
    } = request::json(&body)?;
    Ok(Json(
        checkout::start(
            &shop,
            &Draft {
                tier,
                query,
                referral_code: referral_code.unwrap_or_default(),
            },
            network,
        )
        .await?,
    ))
}

/// The state of an order, and then its verdict. The session's id is the only credential, so keep it
/// secret.
#[utoipa::path(get, path = "/api/result/{session_id}", params(("session_id" = String, Path)), responses(
    (status = 200, description = "The order", body = OrderState),
    (status = 404, description = "No such order, or its buyer has deleted the verdict", body = Failure),
))]
pub async fn result(
    State(shop): State<Shop>,
    Extension(network): Extension<Network>,
    Id(session_id): Id,
) -> Answer<impl IntoResponse> {
    let outcome = verdicts::outcome(&shop, &session_id, network).await?;
    let status = outcome.status();
    let state = match outcome.delivered {
        Some(delivered) => delivered.ruling.into(),
        None if status == Status::Ready => {
            return Err(Error::NotFound("The buyer has deleted this verdict.".into()).into());
        }
        None => OrderState {
            status: status.as_str(),
            ..Default::default()
        },
    };
    Ok(([("x-robots-tag", "noindex")], Json(state)))
}
