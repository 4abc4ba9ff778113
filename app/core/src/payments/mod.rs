//! Money that we have been paid, whatever it bought. Each payment has an order number that is safe
//! to show and log.

pub mod checkout;
pub mod guests;
pub mod movements;
pub mod recurring;
pub mod reviews;

use stripe_billing::invoice_payment::{
    ListInvoicePayment, ListInvoicePaymentPayment, ListInvoicePaymentPaymentType,
};

use crate::{
    Error, Result, Shop,
    db::{On, Tx, sql},
    records::{figures, timeline},
    services::stripe::{Invoice, InvoicePaymentStatus, Session},
    values::{
        catalogue::Tier,
        clock::Time,
        ids::{
            AccountId, InvoiceId, OrderNumber, PaymentIntentId, PriceId, PromotionCodeId,
            SessionId, SubscriptionId,
        },
        money::{Money, money_column},
        private::SealedSession,
        text_enum,
    },
};

text_enum! {
    pub enum Purchase {
        Verdict = "verdict",
        Subscription = "subscription",
        Overage = "overage",
        Execution = "execution",
    }
}

impl Purchase {
    pub fn name(self) -> &'static str {
        match self {
            Self::Verdict => "Verdict",
            Self::Subscription => "Subscription",
            Self::Overage => "API overage",
            Self::Execution => "Certified verification",
        }
    }

    pub fn new_number(self) -> OrderNumber {
        let letter = match self {
            Self::Verdict => 'V',
            Self::Subscription => 'S',
            Self::Overage => 'U',
            Self::Execution => 'C',
        };
        OrderNumber::generate(letter)
    }
}

#[derive(Clone, sqlx::FromRow)]
pub struct Payment {
    pub number: OrderNumber,
    pub purchase: Purchase,
    pub(crate) session_hash: Option<String>,
    pub(crate) sealed_session: Option<SealedSession>,
    pub payment_intent: Option<PaymentIntentId>,
    pub invoice_id: Option<InvoiceId>,
    pub subscription_id: Option<SubscriptionId>,
    pub account_id: Option<AccountId>,
    /// Tax included.
    #[sqlx(flatten, try_from = "TotalColumn")]
    pub total: Money,
    #[sqlx(flatten, try_from = "TaxColumn")]
    pub tax: Money,
    pub promotion_code: Option<PromotionCodeId>,
    /// In cents, and already off the total. None where it was not recorded.
    pub discount: Option<i64>,
    /// What its invoice charges for. They are not stored.
    #[sqlx(skip)]
    pub(crate) prices: Vec<PriceId>,
    pub paid_at: Time,
}

money_column!(TotalColumn = "total");
money_column!(TaxColumn = "tax");

impl Payment {
    pub fn of_session(
        shop: &Shop,
        number: &OrderNumber,
        purchase: Purchase,
        session: &Session,
        now: Time,
    ) -> Self {
        Self {
            number: number.clone(),
            purchase,
            session_hash: Some(shop.vault.session_hash(&session.id)),
            sealed_session: Some(shop.vault.seal_session(&session.id)),
            payment_intent: session.payment_intent.clone(),
            invoice_id: None,
            subscription_id: None,
            account_id: None,
            total: session.total(),
            tax: session.tax(),
            promotion_code: session.promotion_code().cloned(),
            discount: Some(session.total_details.amount_discount),
            prices: Vec::new(),
            paid_at: now,
        }
    }

    pub fn of_invoice(
        purchase: Purchase,
        invoice: &Invoice,
        account_id: &AccountId,
        now: Time,
    ) -> Self {
        let paid_at = invoice.status_transitions.paid_at;
        Self {
            number: purchase.new_number(),
            purchase,
            session_hash: None,
            sealed_session: None,
            payment_intent: None,
            invoice_id: Some(invoice.id.clone()),
            subscription_id: invoice.subscription().cloned(),
            account_id: Some(account_id.clone()),
            total: invoice.paid(),
            tax: invoice.tax_paid(),
            promotion_code: None,
            discount: Some(invoice.discount()),
            prices: invoice.prices(),
            paid_at: paid_at.map_or(now, Time::from_seconds),
        }
    }

    pub async fn find(on: On<'_>, number: &OrderNumber) -> Result<Self> {
        sql!("SELECT * FROM payments WHERE number = $1", number)
            .first(on)
            .await?
            .ok_or_else(|| Error::not_found("a payment with that order number"))
    }

    pub async fn at_checkout(shop: &Shop, session_id: &SessionId) -> Result<Option<Self>> {
        let hash = shop.vault.session_hash(session_id);
        sql!("SELECT * FROM payments WHERE session_hash = $1", hash)
            .first(&shop.db)
            .await
    }

    pub async fn for_invoice(shop: &Shop, invoice_id: &InvoiceId) -> Result<Option<Self>> {
        sql!("SELECT * FROM payments WHERE invoice_id = $1", invoice_id)
            .first(&shop.db)
            .await
    }

    pub async fn by_intent(shop: &Shop, intent: &PaymentIntentId) -> Result<Option<Self>> {
        sql!("SELECT * FROM payments WHERE payment_intent = $1", intent)
            .first(&shop.db)
            .await
    }

    /// False when it was recorded before.
    pub async fn record(&self, shop: &Shop, tx: &Tx) -> Result<bool> {
        let tier = self.tier_subscribed_to(tx).await?;
        let insert = sql!(
            "INSERT INTO payments (number, purchase, session_hash, payment_intent, invoice_id,
                 subscription_id, account_id, currency, total, tax, promotion_code, paid_at,
                 sealed_session, discount, tier)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15)
             ON CONFLICT DO NOTHING",
            self.number,
            self.purchase,
            self.session_hash,
            self.payment_intent,
            self.invoice_id,
            self.subscription_id,
            self.account_id,
            self.total.currency,
            self.total.cents,
            self.tax.cents,
            self.promotion_code,
            self.paid_at,
            self.sealed_session,
            self.discount,
            tier
        );
        if !insert.changed(tx).await? {
            return Ok(false);
        }
        checkout::release(tx.into(), &self.number).await?;
        timeline::add(tx, &self.number, &format!("Paid {}", self.total)).await?;
        self.count_revenue(shop, tx, self.paid_at, &self.total)
            .await?;
        if let Some(code) = &self.promotion_code {
            let uses = format!("{}{code}", figures::CODE_USES);
            shop.figures.add(tx.into(), &uses, self.paid_at, 1).await?;
        }
        Ok(true)
    }

    /// None for an invoice from before the subscription's price was changed.
    async fn tier_subscribed_to(&self, tx: &Tx) -> Result<Option<Tier>> {
        let Some(id) = &self.subscription_id else {
            return Ok(None);
        };
        let plan = sql!("SELECT price_id, tier FROM subscriptions WHERE id = $1", id);
        let plan: Option<(PriceId, Option<Tier>)> = plan.first(tx).await?;
        let plan = plan.filter(|(price, _)| self.prices.contains(price));
        Ok(plan.and_then(|(_, tier)| tier))
    }

    /// Adds an amount, less its share of the tax, to the revenue of a day. A refund is negative.
    pub async fn count_revenue(
        &self,
        shop: &Shop,
        tx: &Tx,
        at: Time,
        amount: &Money,
    ) -> Result<()> {
        let net = amount.minus(&self.tax_within(amount));
        let revenue = format!("{}{}", figures::REVENUE, self.total.currency);
        shop.figures.add(tx.into(), &revenue, at, net.cents).await?;
        if let Some(code) = &self.promotion_code {
            let code_revenue = format!("{}{code}", figures::CODE_REVENUE);
            shop.figures
                .add(tx.into(), &code_revenue, at, net.cents)
                .await?;
        }
        Ok(())
    }

    fn tax_within(&self, part: &Money) -> Money {
        let scaled = i128::from(part.cents) * i128::from(self.tax.cents);
        let share = scaled.checked_div(self.total.cents.into()).unwrap_or(0);
        part.with_cents(share as i64)
    }

    /// What has been neither refunded nor promised.
    pub async fn refundable(&self, on: On<'_>) -> Result<Money> {
        let refunded = sql!(
            "SELECT CAST(SUM(amount) AS BIGINT) FROM refunds
             WHERE number = $1 AND status <> 'failed'",
            self.number
        );
        let left = self.total.cents - refunded.number(on).await?;
        Ok(self.total.with_cents(left.max(0)))
    }

    /// The bank holds or has returned the money, so a refund would pay it twice.
    pub async fn is_charged_back(&self, on: On<'_>) -> Result<bool> {
        sql!(
            "SELECT 1 FROM disputes WHERE number = $1 AND kind = 'chargeback' AND status <> 'won'",
            self.number
        )
        .exists(on)
        .await
    }

    /// An invoice does not name its PaymentIntent, so Stripe is asked when one is first needed.
    pub async fn intent(&self, shop: &Shop) -> Result<Option<PaymentIntentId>> {
        if self.payment_intent.is_some() {
            return Ok(self.payment_intent.clone());
        }
        let Some(invoice) = &self.invoice_id else {
            return Ok(None);
        };
        let intent = intent_of_invoice(shop, invoice, InvoicePaymentStatus::Paid).await?;
        sql!(
            "UPDATE payments SET payment_intent = $2 WHERE number = $1",
            self.number,
            intent
        )
        .run(&shop.db)
        .await?;
        Ok(intent)
    }

    /// Takes turns with everything else that decides about this order.
    pub async fn lock(tx: &Tx, number: &OrderNumber) -> Result<()> {
        tx.lock(&format!("order:{number}")).await
    }
}

/// The PaymentIntent that has paid an invoice, or is open for it.
pub async fn intent_of_invoice(
    shop: &Shop,
    invoice_id: &InvoiceId,
    status: InvoicePaymentStatus,
) -> Result<Option<PaymentIntentId>> {
    let request = ListInvoicePayment::new().invoice(invoice_id.as_str());
    let attempts = shop.stripe.list_if_any(&request).await?;
    let attempt = attempts.into_iter().find(|each| each.status == status);
    Ok(attempt.and_then(|attempt| attempt.payment.payment_intent))
}

/// The invoices that a PaymentIntent was made for.
pub async fn invoices_of_intent(shop: &Shop, intent: &PaymentIntentId) -> Result<Vec<InvoiceId>> {
    let request = ListInvoicePayment::new().payment(ListInvoicePaymentPayment {
        payment_intent: Some(intent.to_string()),
        ..ListInvoicePaymentPayment::new(ListInvoicePaymentPaymentType::PaymentIntent)
    });
    let attempts = shop.stripe.list(&request).await?.into_iter();
    Ok(attempts.filter_map(|attempt| attempt.invoice).collect())
}
