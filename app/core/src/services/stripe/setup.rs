//! Stripe's objects that `stripe setup` makes, and the events that its endpoint is sent.

use serde::Deserialize;

use super::{EndpointStatus, Metadata};

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct PaymentLink {
    pub id: String,
    pub url: String,
    pub metadata: Metadata,
    pub automatic_tax: AutomaticTax,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct AutomaticTax {
    pub enabled: bool,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct PortalConfiguration {
    pub id: String,
    pub metadata: Metadata,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct WebhookEndpoint {
    pub id: String,
    pub url: String,
    pub status: EndpointStatus,
    pub enabled_events: Vec<String>,
    /// Given only when the endpoint is made.
    pub secret: Option<String>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Event {
    pub created: i64,
}
