//! What each request's parameters must be. A rule that depends on the account is kept with the
//! object that it is about.

use self::Rule::{
    Code, Currency, Email, Excludes, Flag, List, Needs, Number, OneOf, Required, Text, Times,
};

#[derive(Clone, Copy)]
pub enum Rule {
    Required,
    Flag,
    Email,
    Currency,
    Code,
    Times,
    /// The most characters.
    Text(usize),
    /// The most entries.
    List(usize),
    Number(i64, i64),
    /// The choices, with spaces between them.
    OneOf(&'static str),
    /// Another parameter beside it.
    Needs(&'static str),
    Excludes(&'static str),
}

/// Each parameter's dotted place, and a rule for it.
type Rules = &'static [(&'static str, Rule)];

const PRORATIONS: Rule = OneOf("always_invoice create_prorations none");
const MANY: Rule = Number(1, i64::MAX);

/// These mean the same wherever they are taken.
const EVERYWHERE: Rules = &[
    ("active", Flag),
    ("allow_promotion_codes", Flag),
    ("auto_advance", Flag),
    ("automatic_tax.enabled", Required),
    ("automatic_tax.enabled", Flag),
    (
        "collection_method",
        OneOf("charge_automatically send_invoice"),
    ),
    ("created", Times),
    ("currency", Currency),
    ("limit", Number(1, 100)),
    ("max_redemptions", MANY),
    ("starting_after", Excludes("ending_before")),
];

/// A Checkout Session and a Payment Link share these.
const SELLING: Rules = &[
    ("custom_fields", List(3)),
    ("custom_fields.key", Required),
    ("custom_fields.key", Text(200)),
    ("custom_fields.type", Required),
    ("custom_fields.type", OneOf("dropdown numeric text")),
    ("custom_fields.label", Required),
    ("custom_fields.label.custom", Required),
    ("custom_fields.label.custom", Text(50)),
    ("custom_fields.text.maximum_length", Number(1, 255)),
    ("custom_text.after_submit.message", Text(1_200)),
    ("custom_text.submit.message", Text(1_200)),
    ("customer_creation", OneOf("always if_required")),
    ("invoice_creation.enabled", Required),
    ("invoice_creation.enabled", Flag),
    ("line_items.price", Excludes("price_data")),
    ("line_items.price_data.currency", Currency),
    ("line_items.price_data.product", Excludes("product_data")),
    ("line_items.price_data.recurring.interval", Required),
    ("line_items.quantity", Required),
    ("line_items.quantity", Number(1, 999_999)),
    ("managed_payments.enabled", Flag),
    ("payment_intent_data.description", Text(1_000)),
    ("payment_intent_data.statement_descriptor", Text(22)),
    ("payment_intent_data.statement_descriptor_suffix", Text(22)),
    ("submit_type", OneOf("auto book donate pay subscribe")),
    ("subscription_data.description", Text(500)),
    ("subscription_data.trial_end", Excludes("trial_period_days")),
    ("subscription_data.trial_period_days", Number(1, 730)),
];

pub fn rules_for(method: &str, route: &str) -> Vec<(&'static str, Rule)> {
    let sells = method == "POST" && matches!(route, "checkout/sessions" | "payment_links");
    let own = if method == "GET" {
        of_list(route)
    } else {
        of_form(route)
    };
    [EVERYWHERE, if sells { SELLING } else { &[] }, own].concat()
}

fn of_list(route: &str) -> Rules {
    match route {
        "checkout/sessions" => &[
            ("customer_details.email", Required),
            ("status", OneOf("complete expired open")),
        ],
        "events" => &[("types", List(20)), ("type", Excludes("types"))],
        "invoice_payments" => &[
            ("payment.type", Required),
            ("payment.type", OneOf("payment_intent payment_record")),
            ("status", OneOf("canceled open paid")),
        ],
        "invoices" => &[
            ("due_date", Times),
            ("status", OneOf("draft open paid uncollectible void")),
        ],
        "prices" => &[
            ("lookup_keys", List(10)),
            ("type", OneOf("one_time recurring")),
        ],
        "subscriptions" => &[(
            "status",
            OneOf(
                "active all canceled ended incomplete incomplete_expired past_due paused \
                 trialing unpaid",
            ),
        )],
        _ => &[],
    }
}

fn of_form(route: &str) -> Rules {
    match route {
        "billing_portal/configurations" => &[
            ("features.customer_update.enabled", Required),
            ("features.invoice_history.enabled", Required),
            ("features.payment_method_update.enabled", Required),
            ("features.subscription_cancel.enabled", Required),
            ("features.subscription_update.enabled", Required),
        ],
        "checkout/sessions" => &[
            ("client_reference_id", Text(200)),
            ("customer_email", Email),
            ("customer_update", Needs("customer")),
            ("discounts.coupon", Excludes("promotion_code")),
            ("line_items", List(100)),
        ],
        "coupons" => &[
            ("duration", OneOf("forever once repeating")),
            ("name", Text(40)),
        ],
        "customers" | "customers/*" => {
            &[("email", Email), ("email", Text(512)), ("name", Text(256))]
        }
        "disputes/*" => &[
            ("evidence.access_activity_log", Text(20_000)),
            ("evidence.product_description", Text(20_000)),
            ("evidence.refund_policy_disclosure", Text(20_000)),
            ("evidence.uncategorized_text", Text(20_000)),
            ("submit", Flag),
        ],
        "invoiceitems" => &[
            ("amount", Excludes("quantity")),
            ("period.start", Required),
            ("period.end", Required),
        ],
        "invoices" => &[
            ("description", Text(1_500)),
            ("pending_invoice_items_behavior", OneOf("exclude include")),
        ],
        "invoices/create_preview" => &[
            ("subscription_details.items.price", Excludes("price_data")),
            ("subscription_details.proration_behavior", PRORATIONS),
        ],
        "payment_links" => &[
            ("after_completion.type", Required),
            (
                "after_completion.type",
                OneOf("hosted_confirmation redirect"),
            ),
            ("line_items", List(20)),
        ],
        "prices" => &[
            ("lookup_key", Text(200)),
            ("product", Excludes("product_data")),
            ("recurring.interval", Required),
            ("tax_behavior", OneOf("exclusive inclusive unspecified")),
            ("tiers_mode", OneOf("graduated volume")),
        ],
        "promotion_codes" => &[
            ("code", Code),
            ("code", Text(500)),
            ("promotion", Required),
            ("promotion.type", Required),
        ],
        "refunds" => &[(
            "reason",
            OneOf("duplicate fraudulent requested_by_customer"),
        )],
        "subscriptions/*" => &[
            ("billing_cycle_anchor", OneOf("now unchanged")),
            ("cancel_at_period_end", Flag),
            ("items.price", Excludes("price_data")),
            (
                "pause_collection.behavior",
                OneOf("keep_as_draft mark_uncollectible void"),
            ),
            (
                "payment_behavior",
                OneOf(
                    "allow_incomplete default_incomplete error_if_incomplete \
                     pending_if_incomplete",
                ),
            ),
            ("proration_behavior", PRORATIONS),
        ],
        _ => &[],
    }
}
