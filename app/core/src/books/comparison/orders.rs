//! Verdicts and verifications, which are paid for at a Checkout Session.

use std::collections::HashSet;

use stripe_checkout::{CheckoutSessionStatus, checkout_session::ListCheckoutSession};
use stripe_types::RangeQueryTs;

use super::{Comparison, Mend, or_none};
use crate::{
    Result,
    accounts::supporters,
    certificates::{self, Execution},
    db::sql,
    payments::Payment,
    services::stripe::{Session, SessionMode},
    values::{
        clock::Time,
        ids::{OrderNumber, SessionId},
        private::SealedSession,
    },
    verdicts::{Order, forgetting, metadata},
};

impl Comparison<'_> {
    /// A sale from before the shop was installed was somebody else's to deliver.
    pub(super) async fn orders(&mut self) -> Result<()> {
        let since = self.since().max(self.installed_at);
        let request = ListCheckoutSession::new()
            .status(CheckoutSessionStatus::Complete)
            .created(RangeQueryTs::gte(since.seconds()));
        let mut seen = HashSet::new();
        let mut pages = self.shop.stripe.pages(&request);
        while let Some(sessions) = pages.next().await? {
            for session in sessions {
                self.session(&session).await?;
                seen.insert(session.id);
            }
        }
        for (number, sealed, is_paid) in self.our_sessions(since).await? {
            let id = sealed.open(&self.shop.vault)?;
            if seen.contains(&id) {
                continue;
            }
            match self.shop.stripe.find::<Session>(&id).await? {
                Some(session) => self.session(&session).await?,
                None if is_paid == 1 => self.only_here(format_args!("order {number}")),
                None => {}
            }
        }
        Ok(())
    }

    /// Those paid since then, and those begun earlier that are still waiting.
    async fn our_sessions(&self, since: Time) -> Result<Vec<(OrderNumber, SealedSession, i64)>> {
        sql!(
            "SELECT number, sealed_session, CAST(1 AS BIGINT) FROM payments
             WHERE paid_at >= $1 AND sealed_session IS NOT NULL
             UNION ALL SELECT number, sealed_session, 0 FROM orders
             WHERE paid_at IS NULL AND status = 'awaiting_payment' AND created_at < $1
             UNION ALL SELECT number, sealed_session, 0 FROM executions
             WHERE paid_at IS NULL AND status = 'awaiting_payment' AND created_at < $1",
            since
        )
        .all(&self.shop.db)
        .await
    }

    async fn session(&mut self, session: &Session) -> Result<()> {
        if session.mode != SessionMode::Payment {
            return Ok(());
        }
        let mend = Mend::Session(session.id.clone());
        if let Some(payment) = Payment::at_checkout(self.shop, &session.id).await? {
            let what = format!("order {}", payment.number);
            let state = if session.is_paid() { "paid" } else { "unpaid" };
            self.agree(&what, "the payment", ["paid", state], &mend);
            self.agree(&what, "the amount", [payment.total, session.total()], &mend);
            self.agree(&what, "the tax", [payment.tax, session.tax()], &mend);
            return self.chores_of_paid(session).await;
        }
        let number = self.number_of(&session.id).await?;
        let is_ours = number.is_some()
            || metadata::marks_an_order(session)
            || certificates::checkout::leads_back_here(self.shop, session);
        if is_ours && session.is_paid() {
            let intent = or_none(session.payment_intent.as_ref());
            let order = number.map_or("an order".into(), |number| format!("order {number}"));
            let what = format!("the payment of {} for {order} ({intent})", session.total());
            self.only_at_stripe(what, mend);
        } else if is_ours && (number.is_none() || session.has_expired()) {
            self.findings.chores.insert(mend);
        }
        Ok(())
    }

    async fn chores_of_paid(&mut self, session: &Session) -> Result<()> {
        if let Some(buyer) = session.buyer()
            && let Some(hash) = supporters::unrecognised(self.shop, &buyer).await?
        {
            self.findings.chores.insert(Mend::Supporter(hash));
        }
        if metadata::cleared(&session.metadata).is_some()
            && let Some(order) = Order::of_session(self.shop, &session.id).await?
            && forgetting::is_unheeded(&order, session)
        {
            let mend = Mend::Session(session.id.clone());
            self.findings.chores.insert(mend);
        }
        Ok(())
    }

    async fn number_of(&self, id: &SessionId) -> Result<Option<OrderNumber>> {
        if let Some(order) = Order::of_session(self.shop, id).await? {
            return Ok(Some(order.number));
        }
        let execution = Execution::of_session(self.shop, id).await?;
        Ok(execution.map(|execution| execution.number))
    }
}
