//! A type for each kind of id, so that one cannot be passed where another is meant.
//!
//! An id is stored, sent and shown as its plain text.

use super::{secrets, stored_as, typed};

macro_rules! id {
    ($(#[$about:meta])* $name:ident) => {
        $(#[$about])*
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

        impl std::ops::Deref for $name {
            type Target = str;

            fn deref(&self) -> &str {
                &self.0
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
id!(JobId);
id!(KeyId);
id!(BundleId);
id!(CertificateId);

// Stripe's.
id!(
    /// A Checkout Session's id. It is a secret: it opens the buyer's page.
    SessionId
);
id!(CustomerId);
id!(SubscriptionId);
id!(InvoiceId);
id!(PaymentIntentId);
id!(PriceId);
id!(PromotionCodeId);
id!(DisputeId);
id!(EventId);

impl OrderNumber {
    /// `letter` tells what was bought.
    pub fn generate(letter: char) -> Self {
        Self(format!("{letter}-{}", secrets::readable_code(10)))
    }
}
