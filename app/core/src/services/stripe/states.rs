//! Stripe's statuses, modes and reasons. Stripe keeps adding to them, so each has a variant for
//! the unknown, which is stored and shown as Stripe spelled it.

use std::fmt;

use crate::values::stored_as;

macro_rules! stripe_enum {
    (
        $(#[$about:meta])*
        pub enum $name:ident { $($(#[$note:meta])* $variant:ident = $text:literal,)+ }
    ) => {
        $(#[$about])*
        #[derive(Debug, Clone, PartialEq, Eq, serde::Deserialize)]
        #[serde(from = "String")]
        pub enum $name {
            $($(#[$note])* $variant,)+
            /// Empty when Stripe sent none.
            Unknown(String),
        }

        impl $name {
            pub fn as_str(&self) -> &str {
                match self {
                    $(Self::$variant => $text,)+
                    Self::Unknown(text) => text,
                }
            }

            /// Stripe's spelling of a value that we do not know.
            pub fn unknown(&self) -> Option<&str> {
                match self {
                    Self::Unknown(text) if !text.is_empty() => Some(text),
                    _ => None,
                }
            }

            /// For a page or a timeline.
            pub fn words(&self) -> String {
                self.as_str().replace('_', " ")
            }
        }

        impl From<String> for $name {
            fn from(text: String) -> Self {
                match text.as_str() {
                    $($text => Self::$variant,)+
                    _ => Self::Unknown(text),
                }
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self::Unknown(String::new())
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(self.as_str())
            }
        }

        stored_as!($name, String, |value| value.to_string(), |text| Ok(text.into()));
    };
}

stripe_enum! {
    pub enum SessionMode {
        Payment = "payment",
        Setup = "setup",
        Subscription = "subscription",
    }
}

stripe_enum! {
    pub enum SessionStatus {
        Open = "open",
        Complete = "complete",
        Expired = "expired",
    }
}

stripe_enum! {
    /// Of a Checkout Session.
    pub enum PaymentStatus {
        Paid = "paid",
        Unpaid = "unpaid",
        NoPaymentRequired = "no_payment_required",
    }
}

stripe_enum! {
    pub enum IntentStatus {
        RequiresPaymentMethod = "requires_payment_method",
        RequiresConfirmation = "requires_confirmation",
        RequiresAction = "requires_action",
        RequiresCapture = "requires_capture",
        Processing = "processing",
        Succeeded = "succeeded",
        Canceled = "canceled",
    }
}

stripe_enum! {
    pub enum RefundStatus {
        Pending = "pending",
        RequiresAction = "requires_action",
        Succeeded = "succeeded",
        Failed = "failed",
        Canceled = "canceled",
    }
}

stripe_enum! {
    pub enum DisputeStatus {
        WarningNeedsResponse = "warning_needs_response",
        WarningUnderReview = "warning_under_review",
        WarningClosed = "warning_closed",
        NeedsResponse = "needs_response",
        UnderReview = "under_review",
        Won = "won",
        Lost = "lost",
        Prevented = "prevented",
        /// Ours, for a fraud warning, which has no status at Stripe.
        Noted = "noted",
    }
}

impl DisputeStatus {
    /// The rest are inquiries, in which the bank has taken nothing.
    pub fn is_chargeback(&self) -> bool {
        matches!(
            self,
            Self::NeedsResponse | Self::UnderReview | Self::Won | Self::Lost
        )
    }

    pub fn needs_response(&self) -> bool {
        matches!(self, Self::NeedsResponse | Self::WarningNeedsResponse)
    }

    pub fn is_closed(&self) -> bool {
        matches!(
            self,
            Self::Won | Self::Lost | Self::WarningClosed | Self::Prevented
        )
    }
}

stripe_enum! {
    pub enum SubscriptionStatus {
        Incomplete = "incomplete",
        IncompleteExpired = "incomplete_expired",
        Trialing = "trialing",
        Active = "active",
        PastDue = "past_due",
        Unpaid = "unpaid",
        Paused = "paused",
        Canceled = "canceled",
    }
}

impl SubscriptionStatus {
    /// Stripe will never bill it again.
    pub fn is_over(&self) -> bool {
        matches!(self, Self::Canceled | Self::IncompleteExpired)
    }
}

stripe_enum! {
    pub enum Interval {
        Day = "day",
        Week = "week",
        Month = "month",
        Year = "year",
    }
}

stripe_enum! {
    pub enum InvoiceStatus {
        Draft = "draft",
        Open = "open",
        Paid = "paid",
        Uncollectible = "uncollectible",
        Void = "void",
    }
}

stripe_enum! {
    pub enum BillingReason {
        AutomaticPendingItems = "automatic_pending_invoice_item_invoice",
        Manual = "manual",
        QuoteAccept = "quote_accept",
        /// From before Stripe told a first invoice from a renewal.
        Subscription = "subscription",
        SubscriptionCreate = "subscription_create",
        SubscriptionCycle = "subscription_cycle",
        SubscriptionThreshold = "subscription_threshold",
        SubscriptionUpdate = "subscription_update",
        Upcoming = "upcoming",
    }
}

stripe_enum! {
    pub enum CollectionMethod {
        ChargeAutomatically = "charge_automatically",
        SendInvoice = "send_invoice",
    }
}

stripe_enum! {
    pub enum InvoicePaymentStatus {
        Open = "open",
        Paid = "paid",
        Canceled = "canceled",
    }
}

stripe_enum! {
    pub enum EndpointStatus {
        Enabled = "enabled",
        Disabled = "disabled",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_status_that_we_do_not_know_keeps_its_text() {
        let read = |json| serde_json::from_str::<SubscriptionStatus>(json).unwrap();
        assert_eq!(read(r#""past_due""#), SubscriptionStatus::PastDue);
        let unknown = read(r#""on_hold""#);
        assert_eq!(unknown.as_str(), "on_hold");
        assert!(!unknown.is_over());
    }
}
