//! All that the owner may see of one payment.

use crate::{
    Result, Shop,
    certificates::Execution,
    db::{On, sql},
    disputes::Dispute,
    payments::{Payment, reviews::Review},
    records::{
        audit::Admin,
        timeline::{self, Step},
    },
    refunds::Refund,
    values::{
        ids::{JobId, OrderNumber},
        money::Money,
    },
    verdicts::{Order, redirect},
};

pub struct OrderFile {
    pub payment: Payment,
    pub order: Option<Order>,
    pub execution: Option<Execution>,
    pub steps: Vec<Step>,
    pub reviews: Vec<Review>,
    pub refunds: Vec<Refund>,
    pub disputes: Vec<Dispute>,
    /// Whether its verdict has been sent to a corrected address.
    pub is_redirected: bool,
    /// What is left to refund.
    pub refundable: Money,
    /// The id and the cause of each of its jobs that is failing or dead.
    pub troubles: Vec<(JobId, String)>,
}

impl OrderFile {
    pub async fn open(shop: &Shop, _: &Admin, number: &OrderNumber) -> Result<Self> {
        let on = On::Db(&shop.db);

        let payment = Payment::find(on, number).await?;
        let reviews = sql!(
            "SELECT * FROM reviews WHERE number = $1 ORDER BY opened_at",
            number
        );
        let disputes = sql!(
            "SELECT * FROM disputes WHERE number = $1 ORDER BY opened_at",
            number
        );
        let troubles = sql!(
            "SELECT id, last_error FROM jobs WHERE subject = $1 AND last_error IS NOT NULL",
            number
        );
        Ok(Self {
            order: Order::numbered(on, number).await?,
            execution: Execution::numbered(on, number).await?,
            steps: timeline::of(&shop.db, number).await?,
            reviews: reviews.all(on).await?,
            refunds: Refund::of_payment(on, number).await?,
            disputes: disputes.all(on).await?,
            is_redirected: !redirect::of(on, number).await?.is_empty(),
            refundable: payment.refundable(on).await?,
            troubles: troubles.all(on).await?,
            payment,
        })
    }

    pub fn what(&self) -> String {
        if let Some(tier) = self.order.as_ref().and_then(|order| order.tier) {
            format!("Verdict: {}", tier.name())
        } else if let Some(execution) = &self.execution {
            format!("Certified verification: {}", execution.tier.name())
        } else {
            self.payment.purchase.name().into()
        }
    }
}
