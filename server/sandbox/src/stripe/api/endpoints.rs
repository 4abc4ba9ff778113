//! Which request does what.

use serde_json::Value;

use super::validation::validate;
use crate::stripe::{Account, Outcome, refusal::Refusal};

/// Each collection's path, and the kind of object in it.
const COLLECTIONS: [(&str, &str); 22] = [
    ("balance_transactions", "balance_transaction"),
    (
        "billing_portal/configurations",
        "billing_portal.configuration",
    ),
    ("charges", "charge"),
    ("checkout/sessions", "checkout.session"),
    ("coupons", "coupon"),
    ("credit_notes", "credit_note"),
    ("customers", "customer"),
    ("disputes", "dispute"),
    ("events", "event"),
    ("invoice_payments", "invoice_payment"),
    ("invoiceitems", "invoiceitem"),
    ("invoices", "invoice"),
    ("payment_intents", "payment_intent"),
    ("payment_links", "payment_link"),
    ("prices", "price"),
    ("products", "product"),
    ("promotion_codes", "promotion_code"),
    ("radar/early_fraud_warnings", "radar.early_fraud_warning"),
    ("refunds", "refund"),
    ("subscription_schedules", "subscription_schedule"),
    ("subscriptions", "subscription"),
    ("webhook_endpoints", "webhook_endpoint"),
];

/// The collection that a path is in, and the kind of object there.
pub(super) fn collection_of(path: &str) -> Option<(&'static str, &'static str)> {
    COLLECTIONS.into_iter().find(|(collection, _)| {
        let rest = path.strip_prefix(collection);
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
    })
}

impl Account<'_> {
    pub(super) fn dispatch(&mut self, method: &str, path: &str, params: &Value) -> Outcome {
        let path = path.trim_start_matches("/v1/");
        validate(method, path, params)?;
        match (method, path.split('/').collect::<Vec<_>>().as_slice()) {
            ("GET", ["balance"]) => Ok(self.balance()),
            ("GET", ["checkout", "sessions", id, "line_items"]) => self
                .find("checkout.session", id)
                .map(|_| self.line_items(id)),
            ("GET", ["payment_links", id, "line_items"]) => {
                self.find("payment_link", id).map(|_| self.line_items(id))
            }
            ("GET", ["invoices", id, "lines"]) => Ok(self.find("invoice", id)?["lines"].take()),
            ("GET", _) => self.read(path, params),
            ("POST", ["billing_portal", "configurations"]) => {
                self.create_portal_configuration(params)
            }
            ("POST", ["billing_portal", "sessions"]) => self.create_portal_session(params),
            ("POST", ["checkout", "sessions"]) => self.create_session(params),
            ("POST", ["checkout", "sessions", id, "expire"]) => self.expire_session(id),
            ("POST", ["checkout", "sessions", id]) => self.update_session(id, params),
            ("POST", ["coupons"]) => self.create_coupon(params),
            ("POST", ["customers"]) => self.create_customer(params),
            ("POST", ["customers", id]) => self.update_customer(id, params),
            ("POST", ["disputes", id]) => self.update_dispute(id, params),
            ("POST", ["invoiceitems"]) => self.create_invoice_item(params),
            ("POST", ["invoices"]) => self.create_invoice(params),
            ("POST", ["invoices", "create_preview"]) => self.preview_invoice(params),
            ("POST", ["invoices", id, "finalize"]) => self.finalize_and_collect(id, params),
            ("POST", ["invoices", id, "void"]) => self.void_invoice(id),
            ("POST", ["payment_intents", id]) => self.update_intent(id, params),
            ("POST", ["payment_links"]) => self.create_payment_link(params),
            ("POST", ["payment_links", id]) => self.update_payment_link(id, params),
            ("POST", ["prices"]) => self.create_price(params),
            ("POST", ["products"]) => self.create_product(params),
            ("POST", ["promotion_codes"]) => self.create_promotion_code(params),
            ("POST", ["promotion_codes", id]) => self.update_promotion_code(id, params),
            ("POST", ["refunds"]) => self.create_refund(params),
            ("POST", ["subscription_schedules", id, "release"]) => {
                self.release_schedule(id, params)
            }
            ("POST", ["subscriptions", id]) => self.update_subscription(id, params),
            ("POST", ["webhook_endpoints"]) => self.create_webhook_endpoint(params),
            ("POST", ["webhook_endpoints", id]) => self.update_webhook_endpoint(id, params),
            ("DELETE", ["customers", id]) => self.delete_customer(id),
            ("DELETE", ["subscriptions", id]) => self.cancel_subscription(id),
            _ => Err(Refusal::with_status(404)),
        }
    }

    fn read(&self, path: &str, params: &Value) -> Outcome {
        let (collection, kind) = collection_of(path).ok_or_else(|| Refusal::with_status(404))?;
        let Some(id) = path[collection.len()..].strip_prefix('/') else {
            return self.list(kind, path, params);
        };
        let object = self.find(kind, id)?;
        if self.is_forgotten(&object) {
            return Err(Refusal::missing(kind, id));
        }
        Ok(object)
    }
}
