//! Money that we have been paid, whatever it bought. Each payment has an order number that is safe to show and log.

pub mod reviews;

use crate::{
    Error, Result, Shop,
    db::{On, Tx, sql},
    records::{figures, timeline},
    services::stripe::{Invoice, InvoicePayment, Session},
    values::{clock::Time, money::Money, secrets, text_enum},
};

text_enum! {
    pub enum Purchase { Verdict = "verdict", Subscription = "subscription", Overage = "overage", Execution = "execution" }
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

    pub fn new_number(self) -> String {
        let letter = match self {
            Self::Verdict => 'V',
            Self::Subscription => 'S',
            Self::Overage => 'U',
            Self::Execution => 'C',
        };
        format!("{letter}-{}", secrets::readable_code(10))
    }
}

#[derive(Clone, sqlx::FromRow)]
pub struct Payment {
    pub number: String,
    pub purchase: Purchase,
    /// A secret: it opens the buyer's page.
    pub(crate) session_id: Option<String>,
    pub payment_intent: Option<String>,
    pub invoice_id: Option<String>,
    pub subscription_id: Option<String>,
    pub account_id: Option<String>,
    pub currency: String,
    /// Tax included.
    pub total: i64,
    pub tax: i64,
    pub promotion_code: Option<String>,
    pub paid_at: Time,
}

impl Payment {
    pub fn of_session(number: &str, purchase: Purchase, session: &Session, now: Time) -> Self {
        Self {
            number: number.to_owned(),
            purchase,
            session_id: Some(session.id.clone()),
            payment_intent: session.payment_intent.clone(),
            invoice_id: None,
            subscription_id: None,
            account_id: None,
            currency: session.currency.to_lowercase(),
            total: session.amount_total,
            tax: session.total_details.amount_tax,
            promotion_code: session
                .discounts
                .iter()
                .find_map(|discount| discount.promotion_code.clone()),
            paid_at: now,
        }
    }

    pub fn of_invoice(purchase: Purchase, invoice: &Invoice, account_id: &str, now: Time) -> Self {
        Self {
            number: purchase.new_number(),
            purchase,
            session_id: None,
            payment_intent: None,
            invoice_id: Some(invoice.id.clone()),
            subscription_id: invoice.subscription().map(str::to_owned),
            account_id: Some(account_id.to_owned()),
            currency: invoice.currency.to_lowercase(),
            total: invoice.amount_paid,
            tax: invoice
                .total_taxes
                .iter()
                .map(|tax| tax.amount)
                .sum::<i64>()
                .min(invoice.amount_paid),
            promotion_code: None,
            paid_at: invoice
                .status_transitions
                .paid_at
                .map_or(now, Time::from_seconds),
        }
    }

    pub async fn find(on: On<'_>, number: &str) -> Result<Self> {
        let payment = sql!("SELECT * FROM payments WHERE number = $1", number)
            .first(on)
            .await?;
        payment.ok_or_else(|| Error::not_found("a payment with that order number"))
    }

    /// False when it was recorded before.
    pub async fn record(&self, shop: &Shop, tx: &Tx) -> Result<bool> {
        let is_new = sql!(
            "INSERT INTO payments (number, purchase, session_id, payment_intent, invoice_id, subscription_id, account_id,
                                   currency, total, tax, promotion_code, paid_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) ON CONFLICT DO NOTHING",
            self.number,
            self.purchase,
            self.session_id,
            self.payment_intent,
            self.invoice_id,
            self.subscription_id,
            self.account_id,
            self.currency,
            self.total,
            self.tax,
            self.promotion_code,
            self.paid_at
        );
        if !is_new.changed(tx).await? {
            return Ok(false);
        }
        timeline::add(
            tx,
            &self.number,
            &format!("Paid {}", self.money(self.total)),
        )
        .await?;
        self.count_revenue(shop, tx, self.paid_at, self.total)
            .await?;
        if let Some(code) = &self.promotion_code {
            shop.figures
                .add(
                    tx.into(),
                    &format!("{}{code}", figures::CODE_USES),
                    self.paid_at,
                    1,
                )
                .await?;
        }
        Ok(true)
    }

    /// Adds an amount, less its share of the tax, to the revenue of a day. A refund is a negative amount.
    pub async fn count_revenue(&self, shop: &Shop, tx: &Tx, at: Time, amount: i64) -> Result<()> {
        let net = amount
            - (i128::from(amount) * i128::from(self.tax))
                .checked_div(self.total.into())
                .unwrap_or(0) as i64;
        shop.figures
            .add(
                tx.into(),
                &format!("{}{}", figures::REVENUE, self.currency),
                at,
                net,
            )
            .await?;
        match &self.promotion_code {
            Some(code) => {
                shop.figures
                    .add(
                        tx.into(),
                        &format!("{}{code}", figures::CODE_REVENUE),
                        at,
                        net,
                    )
                    .await
            }
            None => Ok(()),
        }
    }

    pub fn money(&self, cents: i64) -> Money {
        Money::new(cents, &self.currency)
    }

    /// What has been neither refunded nor promised.
    pub async fn refundable(&self, on: On<'_>) -> Result<i64> {
        Ok((self.total - sql!("SELECT CAST(SUM(amount) AS BIGINT) FROM refunds WHERE number = $1 AND status <> 'failed'", self.number).number(on).await?).max(0))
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

    /// An invoice does not name its PaymentIntent, so Stripe is asked the first time that one is needed.
    pub async fn intent(&self, shop: &Shop) -> Result<Option<String>> {
        let (None, Some(invoice)) = (&self.payment_intent, &self.invoice_id) else {
            return Ok(self.payment_intent.clone());
        };
        let attempts = shop
            .stripe
            .list::<InvoicePayment>(serde_json::json!({ "invoice": invoice }))
            .await?;
        let intent = attempts
            .into_iter()
            .find(|attempt| attempt.status == "paid")
            .and_then(|paid| paid.payment.payment_intent);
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
    pub async fn lock(tx: &Tx, number: &str) -> Result<()> {
        tx.lock(&format!("order:{number}")).await
    }
}
