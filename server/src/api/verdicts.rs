//! Buying a verdict, reading it, revising it and sharing it.

use aether_core::values::network::Network;
use aether_core::{
    Error, Shop,
    services::stripe::Checkout,
    values::catalogue::VerdictTier,
    verdicts::{
        self, Passage, Ruling, Section, Status, Sum, Token,
        checkout::{self, Draft},
        revision::{self, Revision, Stage},
        sharing,
    },
};
use axum::{
    Extension, Json, body::Bytes, extract::State, http::StatusCode, response::IntoResponse,
};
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
    #[schema(max_length = 20_000)]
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
    /// Once a revision is asked for: `working`, `ready`, or `failed`, which leaves it unspent.
    #[serde(skip_serializing_if = "Option::is_none")]
    revision_status: Option<&'static str>,
    /// The revised verdict; or NULL with `care`, if somebody may come to harm. The other fields
    /// stay those of the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    revision: Option<Ruling>,
}

#[derive(Deserialize, ToSchema)]
struct Addition {
    /// What the question left out, in at most 4,000 characters.
    #[schema(min_length = 1, max_length = 4_000)]
    addition: String,
}

#[derive(Serialize, ToSchema)]
struct RevisionState {
    /// `working`.
    revision_status: &'static str,
}

#[derive(Deserialize, ToSchema)]
struct ShareRequest {
    /// Whether the page shows the question, and any addition to it.
    #[serde(default)]
    with_question: bool,
}

#[derive(Serialize, ToSchema)]
struct SharedLink {
    url: String,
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
            revision_status: None,
            revision: None,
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
        Some(delivered) => OrderState {
            revision_status: outcome
                .order
                .and_then(|order| order.revision.map(Stage::as_str)),
            revision: outcome.revision.and_then(answer_of),
            ..delivered.ruling.into()
        },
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

fn answer_of(revision: Revision) -> Option<Ruling> {
    match revision.answer {
        revision::Answer::Revised(ruling) | revision::Answer::Withheld(ruling) => Some(ruling),
        revision::Answer::None => None,
    }
}

/// Asks for the one free revision, which comes within 30 days with a Full Breakdown, a Strategy
/// Session, or a NULL that is not a care case.
#[utoipa::path(
    post,
    path = "/api/result/{session_id}/revision",
    params(("session_id" = String, Path)),
    request_body = Addition,
    responses(
        (status = 202, description = "It is being written", body = RevisionState),
        (status = 400, description = "The addition is empty or too long", body = Failure),
        (status = 404, description = "No such order, or the verdict was deleted", body = Failure),
        (status = 409, description = "There is no revision to use", body = Failure),
        (status = 429, description = "It has failed five times today", body = Failure),
    )
)]
pub async fn revise(
    State(shop): State<Shop>,
    Id(session_id): Id,
    body: Bytes,
) -> Answer<impl IntoResponse> {
    let Addition { addition } = request::json(&body)?;
    revision::ask(&shop, &session_id, &addition).await?;
    let revision_status = Stage::Working.as_str();
    Ok((
        StatusCode::ACCEPTED,
        Json(RevisionState { revision_status }),
    ))
}

/// Makes a read-only link to the verdict as it stands. The buyer revokes it on their result page.
#[utoipa::path(
    post,
    path = "/api/result/{session_id}/share",
    params(("session_id" = String, Path)),
    request_body = ShareRequest,
    responses(
        (status = 200, description = "The link", body = SharedLink),
        (status = 404, description = "No such order, or the verdict was deleted", body = Failure),
        (status = 409, description = "The order has no verdict to share", body = Failure),
    )
)]
pub async fn share(
    State(shop): State<Shop>,
    Id(session_id): Id,
    body: Bytes,
) -> Answer<impl IntoResponse> {
    let ShareRequest { with_question } = request::json(&body)?;
    let share = sharing::make(&shop, &session_id, with_question).await?;
    let url = share.url(&shop);
    Ok(Json(SharedLink { url }))
}
