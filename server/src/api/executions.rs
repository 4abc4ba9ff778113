//! Certified verification by API.

use aether_bundle::Profile;
use aether_core::{
    Error, Shop,
    certificates::{Execution, Limits, Status, checkout, envelope::KeySet, signing, upload},
    services::stripe::Checkout,
    values::{catalogue::ExecutionTier, network::Network},
};
use axum::{
    Extension, Json,
    body::{Body, Bytes, HttpBody},
    extract::State,
    http::{StatusCode, Uri},
};
use serde::{Deserialize, Serialize};
use utoipa::{
    PartialSchema, ToSchema,
    openapi::{ObjectBuilder, RefOr, Schema, Type},
};

use super::{
    Answer, Refusal,
    refusal::Failure,
    request::{self, Id},
};

#[derive(Deserialize, ToSchema)]
struct ExecutionOrder {
    #[schema(value_type = ExecutionTier)]
    tier: String,
    /// `eur`, the default, or `usd`.
    #[schema(pattern = "^(eur|usd)$")]
    currency: Option<String>,
}

/// Describes the `profile` of an upload.
struct ProfileId;

impl PartialSchema for ProfileId {
    fn schema() -> RefOr<Schema> {
        let text = ObjectBuilder::new().schema_type(Type::String);
        text.enum_values(Some(Profile::ALL.map(Profile::id))).into()
    }
}

impl ToSchema for ProfileId {}

#[derive(Serialize, ToSchema)]
pub struct ExecutionState {
    /// `awaiting_payment`, `awaiting_bundle`, `working`, `failed` or `certified`.
    status: &'static str,
    /// Why it failed, or why it is still unpaid.
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'static str>,
    /// The certificate's page. Add `.json` for its DSSE envelope, `.tsr` for its timestamp, or
    /// `.zip` for both with the keys and instructions.
    #[serde(skip_serializing_if = "Option::is_none")]
    certificate_url: Option<String>,
}

/// Starts the purchase of one execution. Send the buyer to `url`.
#[utoipa::path(post, path = "/api/executions", request_body = ExecutionOrder, responses(
    (status = 200, description = "Stripe is ready for the buyer", body = Checkout),
    (status = 400, description = "A bad tier or currency", body = Failure),
    (status = 500, description = "Stripe failed, and nothing was recorded", body = Failure),
))]
pub async fn start(
    State(shop): State<Shop>,
    Extension(network): Extension<Network>,
    body: Bytes,
) -> Answer<Json<Checkout>> {
    let order: ExecutionOrder = request::json(&body)?;
    let currency = order.currency.unwrap_or_default();
    match checkout::start(&shop, &order.tier, &currency, network).await {
        Ok(checkout) => Ok(Json(checkout)),
        Err(outage @ Error::Outage(_)) => Err(Refusal::with(
            StatusCode::INTERNAL_SERVER_ERROR,
            "service_unavailable",
            outage,
        )),
        Err(error) => Err(error.into()),
    }
}

/// The state of an execution. The session's id is the only credential, so keep it secret.
#[utoipa::path(get, path = "/api/executions/{session_id}",
    params(("session_id" = String, Path)),
    responses(
        (status = 200, description = "The execution", body = ExecutionState),
        (status = 404, description = "No such execution", body = Failure),
))]
pub async fn state(State(shop): State<Shop>, Id(session_id): Id) -> Answer<Json<ExecutionState>> {
    let execution = Execution::find(&shop, &session_id).await?;
    let reason = execution.failure.map(|failure| failure.words());
    Ok(Json(ExecutionState {
        status: execution.status.as_str(),
        reason,
        certificate_url: execution.certificate_url(&shop),
    }))
}

/// Uploads the bundle as the body, of at most 2 GiB. The upload is the confirmation: it spends the
/// execution.
#[utoipa::path(put, path = "/api/executions/{session_id}/bundle",
    request_body(content = String, content_type = "application/octet-stream"),
    params(
        ("session_id" = String, Path),
        ("profile" = inline(ProfileId), Query,
            description = "Under `public@1.0.0`, the certificate states only that a file with \
                this hash existed at this time"),
    ),
    responses(
        (status = 202, description = "It is being checked", body = ExecutionState),
        (status = 400, body = Failure,
            description = "A bad profile or an unreadable file; the execution is unspent"),
        (status = 402, description = "The payment is not confirmed", body = Failure),
        (status = 409, description = "The execution is used, refunded or held", body = Failure),
        (status = 413, description = "Past a limit; the execution is unspent", body = Failure),
))]
pub async fn upload(
    State(shop): State<Shop>,
    Id(session_id): Id,
    uri: Uri,
    body: Body,
) -> Answer<(StatusCode, Json<ExecutionState>)> {
    let profile = upload::profile(&request::query(&uri, "profile"))?;
    if body.size_hint().lower() > Limits::default().sent {
        return Err(upload::too_large().into());
    }
    upload::receive(&shop, &session_id, Some(profile), body.into_data_stream()).await?;
    let state = ExecutionState {
        status: Status::Working.as_str(),
        reason: None,
        certificate_url: None,
    };
    Ok((StatusCode::ACCEPTED, Json(state)))
}

/// Every key that has ever signed a certificate.
#[utoipa::path(get, path = "/.well-known/certificate-keys.json", responses(
    (status = 200, description = "A JWK set of Ed25519 keys", body = KeySet),
))]
pub async fn keys(State(shop): State<Shop>) -> Answer<Json<KeySet>> {
    Ok(Json(signing::public_keys(&shop).await?))
}
