//! Stripe's API. `async-stripe` builds every request, and the `client` sends it.
//!
//! ```text
//! let request = CreateRefund::new().payment_intent(intent).amount(amount.cents);
//! let refund = shop.stripe.send_once(&request, key).await?;
//! ```
//!
//! Answers are read into small types of our own, because the library refuses a whole object when
//! one field that it requires is missing. `calls` pairs each builder with the type of its answer.

mod balance;
mod billing;
mod calls;
mod checkout;
mod client;
mod invoices;
pub mod parameters;
mod reading;
mod refusal;
mod setup;
pub mod signature;
mod states;

pub use balance::*;
pub use billing::*;
pub use calls::{Call, ClearCancelAt};
pub use checkout::*;
pub use client::{LARGEST_PAGE, Page, Pages, Stripe, require_id};
pub use invoices::*;
pub use setup::*;
pub use states::*;
use stripe_client_core::ApiVersion;

/// Sent with each request, and given to the webhook endpoint that `stripe setup` makes.
///
/// The builders are generated from a later version, but every parameter that we set means the same
/// in this one, and this is the one whose description the tests check requests and answers against.
/// An endpoint in any other version works too, since only an event's ids and type are read.
pub const API_VERSION: ApiVersion = ApiVersion::V2026_05_27_dahlia;

pub type Metadata = std::collections::HashMap<String, String>;
