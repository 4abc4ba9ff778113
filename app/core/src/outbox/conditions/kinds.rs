//! Each thing that can be wrong, with its cure. `docs/operations.md` has the same list.

use std::time::Duration;

use crate::values::{clock::MINUTE, text_enum};

text_enum! {
    pub enum Condition {
        StripeRefusesKey = "stripe_refuses_key",
        StripeUnreachable = "stripe_unreachable",
        CheckoutRefused = "checkout_refused",
        WebhooksRefused = "webhooks_refused",
        WebhooksStopped = "webhooks_stopped",
        ModelFails = "model_fails",
        MailRefusesPassword = "mail_refuses_password",
        MailFails = "mail_fails",
        OrderWaiting = "order_waiting",
        DiskNearlyFull = "disk_nearly_full",
        StoreFails = "store_fails",
        SinkFails = "sink_fails",
        BackupStale = "backup_stale",
        BooksDiffer = "books_differ",
        Restored = "restored",
        ProxyUntrusted = "proxy_untrusted",
    }
}

pub struct Words {
    pub title: &'static str,
    pub cure: &'static str,
    pub page: &'static str,
}

impl Condition {
    pub fn with_cure(self, cause: &str) -> String {
        format!("{}. {}", cause.trim_end_matches('.'), self.words().cure)
    }

    /// What may pass by itself must last this long before the owner is troubled.
    pub fn patience(self) -> Duration {
        match self {
            Self::StripeUnreachable | Self::ModelFails | Self::MailFails | Self::SinkFails => {
                2 * MINUTE
            }
            Self::StoreFails => MINUTE / 2,
            _ => Duration::ZERO,
        }
    }

    pub fn words(self) -> Words {
        let (title, cure, page) = match self {
            Self::StripeRefusesKey => (
                "Stripe refuses the shop's key",
                "Put a working key in STRIPE_SECRET_KEY and restart, or give a restricted key \
                 the permission that Stripe names. Paid orders wait, and none is lost.",
                "/admin/jobs",
            ),
            Self::StripeUnreachable => (
                "Stripe cannot be reached",
                "Check Stripe's status page, and this server's network and DNS. Paid orders \
                 wait, and none is lost.",
                "/admin/jobs",
            ),
            Self::CheckoutRefused => (
                "Stripe refuses to open a checkout",
                "Mend what Stripe names. Its dashboard finds the call by its Request-Id, and \
                 `aether doctor` tries a checkout.",
                "/admin",
            ),
            Self::WebhooksRefused => (
                "Stripe's webhooks are refused",
                "Copy the endpoint's signing secret from Stripe's dashboard to \
                 STRIPE_WEBHOOK_SECRET and restart, and check this server's clock. Meanwhile \
                 orders are up to ten minutes late.",
                "/admin/jobs",
            ),
            Self::WebhooksStopped => (
                "Stripe's webhooks have stopped",
                "Run `aether stripe setup`, and check that Stripe can reach PUBLIC_URL through \
                 your proxy. Meanwhile orders are up to ten minutes late.",
                "/admin/jobs",
            ),
            Self::ModelFails => (
                "A model is not answering",
                "Check its server and its quota with `aether doctor`, or set MODEL_FALLBACK. A \
                 paid order is tried for 30 minutes, and then gets a refund review.",
                "/admin",
            ),
            Self::MailRefusesPassword => (
                "The mail server refuses the shop's password",
                "Mend SMTP_URL and restart. Letters wait for three days, and `aether admin \
                 sign-in-link` lets you in.",
                "/admin/jobs",
            ),
            Self::MailFails => (
                "Mail is not going out",
                "Check the mail server, its sending allowance and MAIL_FROM, with `aether \
                 doctor --send-to`. Letters wait for three days, and nobody can sign in by \
                 code.",
                "/admin/jobs",
            ),
            Self::OrderWaiting => (
                "A paid order has waited ten minutes",
                "Open the order to see what holds it up. If the model is only slow, raise \
                 MODEL_CONCURRENCY or pause sales.",
                "/admin/orders",
            ),
            Self::DiskNearlyFull => (
                "The disk is nearly full",
                "Free some space under DATA_DIR, or enlarge the disk. A full one stops every \
                 sale.",
                "/admin",
            ),
            Self::StoreFails => (
                "The bundle store is failing",
                "Check BUNDLE_STORE_URL and the AWS_* variables, or that DATA_DIR can be \
                 written. A failed upload spends no execution.",
                "/admin",
            ),
            Self::SinkFails => (
                "A webhook's receiver is failing",
                "Check the receiver, and its address and secret in the settings. What it has \
                 not taken waits for it.",
                "/admin/jobs",
            ),
            Self::BackupStale => (
                "The backup is stale",
                "Check that there is room for it and that its address can be written, and run \
                 `aether sweep`.",
                "/admin",
            ),
            Self::BooksDiffer => (
                "The books differ from Stripe's",
                "Reading these again did not mend them. Look each up at Stripe; `aether books \
                 --stripe` lists them all.",
                "/admin/books",
            ),
            Self::Restored => (
                "The restored shop is waiting for Stripe",
                "Nothing is delivered, refunded or invoiced until the books have been compared. \
                 Run `aether doctor`.",
                "/admin/jobs",
            ),
            Self::ProxyUntrusted => (
                "Every visitor seems to come from your proxy",
                "Put the proxy's address in TRUSTED_PROXIES, have it send X-Forwarded-For, and \
                 restart. Until then visitors share one rate limit and one free trial.",
                "/admin",
            ),
        };
        Words { title, cure, page }
    }
}
