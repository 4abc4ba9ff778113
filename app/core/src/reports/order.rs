//! All that the owner may see of one payment.

use crate::{
    Result, Shop,
    certificates::Execution,
    db::{On, sql},
    disputes::Dispute,
    payments::{Payment, reviews::Review},
    records::{audit::Admin, timeline, timeline::Step},
    refunds::Refund,
    verdicts::Order,
};

pub struct OrderFile {
    pub payment: Payment,
    pub order: Option<Order>,
    pub execution: Option<Execution>,
    pub steps: Vec<Step>,
    pub reviews: Vec<Review>,
    pub refunds: Vec<Refund>,
    pub disputes: Vec<Dispute>,
    /// What is left to refund.
    pub refundable: i64,
    /// The id and the cause of each of its jobs that is failing or dead.
    pub troubles: Vec<(String, String)>,
}

impl OrderFile {
    pub async fn open(shop: &Shop, _: &Admin, number: &str) -> Result<Self> {
        let (on, number) = (
            On::Db(&shop.db),
            if crate::values::typed::is_id(number) {
                number
            } else {
                ""
            },
        );
        let payment = Payment::find(on, number).await?;
        Ok(Self {
            order: Order::numbered(on, number).await?,
            execution: Execution::numbered(on, number).await?,
            steps: timeline::of(&shop.db, number).await?,
            reviews: sql!(
                "SELECT * FROM reviews WHERE number = $1 ORDER BY opened_at",
                number
            )
            .all(on)
            .await?,
            refunds: Refund::of_payment(on, number).await?,
            disputes: sql!(
                "SELECT * FROM disputes WHERE number = $1 ORDER BY opened_at",
                number
            )
            .all(on)
            .await?,
            refundable: payment.refundable(on).await?,
            troubles: sql!(
                "SELECT id, last_error FROM jobs WHERE subject = $1 AND last_error IS NOT NULL",
                number
            )
            .all(on)
            .await?,
            payment,
        })
    }

    pub fn what(&self) -> String {
        match (
            self.order.as_ref().and_then(|order| order.tier),
            &self.execution,
        ) {
            (Some(tier), _) => format!("Verdict: {}", tier.name()),
            (_, Some(execution)) => format!("Certified verification: {}", execution.tier.name()),
            _ => self.payment.purchase.name().into(),
        }
    }
}
