//! A type for each kind of id, so that one cannot be passed where another is meant.
//!
//! An id is stored, sent and shown as its plain text. Text becomes an id at the edge, by `parse` or
//! by serde, and an id becomes text again only through `as_str` or `Display`.
//!
//! ```
//! use aether_core::{accounts::Account, db::On, values::ids::AccountId};
//! fn find(on: On, id: &AccountId) {
//!     let _ = Account::find(on, id);
//! }
//! ```
//!
//! An order number is not an account's id:
//!
//! ```compile_fail
//! use aether_core::{accounts::Account, db::On, values::ids::OrderNumber};
//! fn find(on: On, id: &OrderNumber) {
//!     let _ = Account::find(on, id);
//! }
//! ```
//!
//! Nor does it pass for text:
//!
//! ```compile_fail
//! fn text(number: &aether_core::values::ids::OrderNumber) -> &str {
//!     number
//! }
//! ```

use super::{secrets, stored_as, typed};

macro_rules! id {
    ($(#[$about:meta])* $name:ident) => {
        $(#[$about])*
        // `Default` is the empty id, for a field that Stripe left out.
        #[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        // Not `transparent`: a form tells an id from typed text by its being a newtype.
        pub struct $name(String);

        impl $name {
            /// None for text that cannot be an id, and so need not be looked up.
            pub fn parse(text: &str) -> Option<Self> {
                typed::is_id(text).then(|| Self(text.to_owned()))
            }

            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(&self.0)
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                Self::parse(text).ok_or_else(|| $crate::Error::not_found("that"))
            }
        }

        stored_as!($name, String, |id| id.0.clone(), |text| Ok($name(text)));
    };
    ($(#[$about:meta])* $name:ident, made with $prefix:literal) => {
        id!($(#[$about])* $name);

        impl $name {
            pub fn generate() -> Self {
                Self(secrets::id($prefix))
            }
        }
    };
}

id!(
    /// Names a payment, whatever it bought. It is safe to show and to log.
    OrderNumber
);
id!(
    /// Also the id of the account's site, in the usage tables.
    AccountId, made with "acct"
);
id!(ReviewId, made with "rev");
id!(RefundId, made with "rfd");
id!(KeyId, made with "key");
id!(BundleId, made with "bdl");
id!(
    /// It finds a conversation only together with the browser's key.
    ConversationId, made with "conv"
);
id!(
    /// Also the id of the exchange's reservation, while its reply is being written.
    ExchangeId, made with "exch"
);
id!(JobId);
id!(CertificateId);

// Stripe's.
id!(
    /// A Checkout Session's id. It is a secret: it opens the buyer's page.
    SessionId
);
id!(ChargeId);
id!(CouponId);
id!(CreditNoteId);
id!(CustomerId);
id!(
    /// Also the id of an early fraud warning, which is kept among the disputes.
    DisputeId
);
id!(EventId);
id!(InvoiceId);
id!(PaymentIntentId);
id!(PriceId);
id!(PromotionCodeId);
id!(StripeRefundId);
id!(SubscriptionId);

impl OrderNumber {
    /// `letter` tells what was bought.
    pub fn generate(letter: char) -> Self {
        Self(format!("{letter}-{}", secrets::readable_code(10)))
    }
}

impl CertificateId {
    /// Whoever has it can read the certificate, so it is as long as a token.
    pub fn generate() -> Self {
        Self(format!("cert_{}", secrets::token()))
    }
}

/// What a step of the timeline, an entry of the audit log or a job is about. The owner sees it, and
/// it is logged.
///
/// ```
/// use aether_core::values::ids::{OrderNumber, Subject};
/// fn subject(id: &OrderNumber) -> &dyn Subject {
///     id
/// }
/// ```
///
/// So a [`SessionId`] is not one:
///
/// ```compile_fail
/// use aether_core::values::ids::{SessionId, Subject};
/// fn subject(id: &SessionId) -> &dyn Subject {
///     id
/// }
/// ```
pub trait Subject: Sync {
    fn text(&self) -> &str;
}

macro_rules! subjects {
    ($($name:ident),+ $(,)?) => {$(
        impl Subject for $name {
            fn text(&self) -> &str {
                self.as_str()
            }
        }
    )+};
}

subjects!(AccountId, DisputeId, EventId, OrderNumber, SubscriptionId);

/// A subject that has no id of ours, such as a referral code. Never an address or a secret.
pub struct Label<'a>(pub &'a str);

/// For what is about the whole shop, or about somebody who must not be named.
pub const NO_SUBJECT: &Label = &Label("");

impl Subject for Label<'_> {
    fn text(&self) -> &str {
        self.0
    }
}
