//! Every request that the shop makes of Stripe: its builder, the type that its answer is read into,
//! and the words that finish "could not ..." when it fails. A new request is a line in a table.

use std::fmt::Display;

use serde::{Serialize, de::DeserializeOwned};
use stripe_billing::{
    billing_portal_configuration::{
        CreateBillingPortalConfiguration, ListBillingPortalConfiguration,
    },
    billing_portal_session::CreateBillingPortalSession,
    credit_note::RetrieveCreditNote,
    invoice::{
        CreateInvoice, CreatePreviewInvoice, FinalizeInvoiceInvoice, ListInvoice, RetrieveInvoice,
        VoidInvoiceInvoice,
    },
    invoice_item::{CreateInvoiceItem, ListInvoiceItem},
    invoice_payment::ListInvoicePayment,
    subscription::{
        CancelSubscription, ListSubscription, RetrieveSubscription, UpdateSubscription,
    },
    subscription_schedule::ReleaseSubscriptionSchedule,
};
use stripe_checkout::checkout_session::{
    CreateCheckoutSession, ExpireCheckoutSession, ListCheckoutSession, RetrieveCheckoutSession,
    UpdateCheckoutSession,
};
use stripe_client_core::{RequestBuilder, StripeRequest};
use stripe_core::{
    balance_transaction::ListBalanceTransaction,
    charge::RetrieveCharge,
    customer::{CreateCustomer, ListCustomer, RetrieveCustomer, UpdateCustomer},
    dispute::{ListDispute, RetrieveDispute, UpdateDispute},
    event::{ListEvent, RetrieveEvent},
    payment_intent::{ListPaymentIntent, RetrievePaymentIntent, UpdatePaymentIntent},
    refund::{CreateRefund, ListRefund, RetrieveRefund},
};
use stripe_fraud::radar_early_fraud_warning::RetrieveRadarEarlyFraudWarning;
use stripe_misc::webhook_endpoint::{
    CreateWebhookEndpoint, ListWebhookEndpoint, UpdateWebhookEndpoint,
};
use stripe_payment::payment_link::{CreatePaymentLink, ListPaymentLink, UpdatePaymentLink};
use stripe_product::{
    coupon::{CreateCoupon, RetrieveCoupon},
    price::{CreatePrice, ListPrice, RetrievePrice},
    promotion_code::{CreatePromotionCode, ListPromotionCode, UpdatePromotionCode},
};

use super::{balance::*, billing::*, checkout::*, invoices::*, setup::*};
use crate::values::ids::{
    ChargeId, CouponId, CreditNoteId, CustomerId, DisputeId, EventId, InvoiceId, PaymentIntentId,
    PriceId, SessionId, StripeRefundId, SubscriptionId,
};

/// A request that changes something.
pub trait Call: StripeRequest {
    type Answer: DeserializeOwned;
    const PURPOSE: &str;
}

macro_rules! calls {
    ($($request:ty => $answer:ty, $purpose:literal;)*) => {$(
        impl Call for $request {
            type Answer = $answer;
            const PURPOSE: &str = $purpose;
        }
    )*};
}

calls! {
    CancelSubscription => Subscription, "cancel a subscription";
    ClearCancelAt => Subscription, "undo a subscription's cancellation";
    CreateBillingPortalConfiguration => PortalConfiguration, "create the portal's settings";
    CreateBillingPortalSession => PortalSession, "open the billing portal";
    CreateCheckoutSession => Session, "create a Checkout Session";
    CreateCoupon => Coupon, "create a coupon";
    CreateCustomer => Customer, "create a customer";
    CreateInvoice => Invoice, "create an invoice";
    CreateInvoiceItem => InvoiceItem, "create an invoice item";
    CreatePaymentLink => PaymentLink, "create a Payment Link";
    CreatePreviewInvoice => Invoice, "preview an invoice";
    CreatePrice => Price, "create a price";
    CreatePromotionCode => PromotionCode, "create a promotion code";
    CreateRefund => Refund, "create a refund";
    CreateWebhookEndpoint => WebhookEndpoint, "create a webhook endpoint";
    ExpireCheckoutSession => Session, "expire a Checkout Session";
    FinalizeInvoiceInvoice => Invoice, "finalize an invoice";
    ReleaseSubscriptionSchedule => Schedule, "release a subscription's schedule";
    UpdateCheckoutSession => Session, "update a Checkout Session";
    UpdateCustomer => Customer, "update a customer";
    UpdateDispute => Dispute, "update a dispute";
    UpdatePaymentIntent => PaymentIntent, "update a PaymentIntent";
    UpdatePromotionCode => PromotionCode, "update a promotion code";
    UpdateSubscription => Subscription, "update a subscription";
    UpdatePaymentLink => PaymentLink, "update a Payment Link";
    UpdateWebhookEndpoint => WebhookEndpoint, "update a webhook endpoint";
    VoidInvoiceInvoice => Invoice, "void an invoice";
}

/// A request whose answer comes in pages.
pub trait Listing {
    type Item: DeserializeOwned;
    const PURPOSE: &str;

    fn page(&self, size: i64, after: Option<&str>) -> RequestBuilder;
}

macro_rules! listings {
    ($($request:ty => $item:ty, $purpose:literal;)*) => {$(
        impl Listing for $request {
            type Item = $item;
            const PURPOSE: &str = $purpose;

            fn page(&self, size: i64, after: Option<&str>) -> RequestBuilder {
                let request = self.clone().limit(size);
                match after {
                    Some(id) => request.starting_after(id).build(),
                    None => request.build(),
                }
            }
        }
    )*};
}

listings! {
    ListBalanceTransaction => BalanceTransaction, "list balance transactions";
    ListBillingPortalConfiguration => PortalConfiguration, "list the portal's settings";
    ListCheckoutSession => Session, "list Checkout Sessions";
    ListCustomer => Customer, "list customers";
    ListDispute => Dispute, "list disputes";
    // Left unread, so that one odd event does not hide the rest of its page.
    ListEvent => serde_json::Value, "list events";
    ListInvoice => Invoice, "list invoices";
    ListInvoiceItem => InvoiceItem, "list invoice items";
    ListInvoicePayment => InvoicePayment, "list invoice payments";
    ListPaymentIntent => PaymentIntent, "list PaymentIntents";
    ListPaymentLink => PaymentLink, "list Payment Links";
    ListPrice => Price, "list prices";
    ListPromotionCode => PromotionCode, "list promotion codes";
    ListRefund => Refund, "list refunds";
    ListSubscription => Subscription, "list subscriptions";
    ListWebhookEndpoint => WebhookEndpoint, "list webhook endpoints";
}

/// Something that can be fetched by its id.
pub trait Object: DeserializeOwned {
    type Id: Display;
    const PURPOSE: &str;

    fn retrieval(id: &str) -> RequestBuilder;
}

macro_rules! retrievals {
    ($($request:ident($id:ty) => $object:ty, $purpose:literal;)*) => {$(
        impl Object for $object {
            type Id = $id;
            const PURPOSE: &str = $purpose;

            fn retrieval(id: &str) -> RequestBuilder {
                <$request>::new(id).build()
            }
        }
    )*};
}

retrievals! {
    RetrieveCharge(ChargeId) => Charge, "fetch a charge";
    RetrieveCheckoutSession(SessionId) => Session, "fetch a Checkout Session";
    RetrieveCoupon(CouponId) => Coupon, "fetch a coupon";
    RetrieveCreditNote(CreditNoteId) => CreditNote, "fetch a credit note";
    RetrieveCustomer(CustomerId) => Customer, "fetch a customer";
    RetrieveDispute(DisputeId) => Dispute, "fetch a dispute";
    RetrieveEvent(EventId) => Event, "fetch an event";
    RetrieveInvoice(InvoiceId) => Invoice, "fetch an invoice";
    RetrievePaymentIntent(PaymentIntentId) => PaymentIntent, "fetch a PaymentIntent";
    RetrievePrice(PriceId) => Price, "fetch a price";
    RetrieveRadarEarlyFraudWarning(DisputeId) => FraudWarning, "fetch a fraud warning";
    RetrieveRefund(StripeRefundId) => Refund, "fetch a refund";
    RetrieveSubscription(SubscriptionId) => Subscription, "fetch a subscription";
}

/// Stripe unsets `cancel_at` when it is sent empty, which `UpdateSubscription` cannot say.
pub struct ClearCancelAt(UpdateSubscription);

impl ClearCancelAt {
    pub fn new(subscription_id: &SubscriptionId) -> Self {
        Self(UpdateSubscription::new(subscription_id.as_str()))
    }
}

impl StripeRequest for ClearCancelAt {
    type Output = <UpdateSubscription as StripeRequest>::Output;

    fn build(&self) -> RequestBuilder {
        #[derive(Serialize)]
        struct Form {
            cancel_at: &'static str,
        }
        self.0.build().form(&Form { cancel_at: "" })
    }
}
