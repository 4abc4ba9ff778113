//! Stripe, the mail server and the models.

use std::time::Duration;

use stripe_core::event::ListEvent;

use super::Watch;
use crate::{
    Result,
    db::sql,
    oracle::{Oracle, alarms, concern},
    outbox::conditions::Condition,
    services::{
        model::{Cause, Model},
        pulse::{KEY, REACH},
    },
    values::clock::MINUTE,
};

const FOR_A_MODEL: Duration = MINUTE;

impl Watch<'_> {
    /// A quiet account may read only so much, so Stripe is tried only while it fails. The reading
    /// of events every ten minutes is what tries it otherwise.
    pub(super) async fn stripe(&mut self) -> Result<()> {
        let stripe = &self.shop.stripe;
        let is_failing = self.row(Condition::StripeRefusesKey, KEY).is_some()
            || self.has(&[Condition::StripeUnreachable]);
        if is_failing && self.is_due("Stripe", MINUTE / 2) {
            let _ = stripe.page(&ListEvent::new(), 1, None).await;
        }
        for (part, cause) in stripe.pulse.take() {
            match part.as_str() {
                REACH => self.note(Condition::StripeUnreachable, "", cause).await?,
                _ => self.note(Condition::StripeRefusesKey, &part, cause).await?,
            }
        }
        Ok(())
    }

    pub(super) async fn mail(&mut self) -> Result<()> {
        const OF_MAIL: [Condition; 2] = [Condition::MailFails, Condition::MailRefusesPassword];
        let mailer = &self.shop.mailer;
        let was_failing = self.has(&OF_MAIL);
        if self.is_time_to_try("mail", was_failing) {
            // A server that connects may still refuse every message, so a waiting one is the test.
            if was_failing && self.is_any_letter_failing().await? {
                self.hasten_letters(1).await?;
            } else if mailer.check().await.is_ok() && was_failing {
                [KEY, REACH]
                    .iter()
                    .for_each(|part| mailer.pulse.worked(part));
            }
        }
        for (part, cause) in mailer.pulse.take() {
            let condition = OF_MAIL[usize::from(part == KEY)];
            self.note(condition, "", cause).await?;
        }
        if was_failing && !self.has(&OF_MAIL) {
            self.hasten_letters(i64::MAX).await?;
        }
        Ok(())
    }

    /// Brings forward letters that are waiting out a failure.
    async fn hasten_letters(&self, most: i64) -> Result<u64> {
        sql!(
            "UPDATE jobs SET run_at = $1 WHERE id IN (
                 SELECT id FROM jobs
                 WHERE lane = 'mail' AND last_error IS NOT NULL AND dead_at IS NULL AND lease IS NULL
                 ORDER BY run_at DESC LIMIT $2)",
            self.shop.now(),
            most
        )
        .run(&self.shop.db)
        .await
    }

    async fn is_any_letter_failing(&self) -> Result<bool> {
        sql!(
            "SELECT 1 FROM jobs WHERE lane = 'mail' AND last_error IS NOT NULL AND dead_at IS NULL
             LIMIT 1"
        )
        .exists(&self.shop.db)
        .await
    }

    pub(super) async fn models(&mut self) -> Result<()> {
        let shop = self.shop;
        let models = shop.models.all();
        let refusing = alarms::refusing(shop).await?;
        let is_any_failing = self.has(&[Condition::ModelFails]) || !refusing.is_empty();
        if self.is_time_to_try("models", is_any_failing) && !self.is_any_order_waiting().await? {
            for model in &models {
                let name = &model.choice.name;
                if self.row(Condition::ModelFails, name).is_some() || refusing.contains(name) {
                    self.try_model(model).await;
                } else if !model.is_well().await {
                    shop.vitals
                        .models
                        .failed(name, "its server does not answer");
                }
            }
        }
        let mut beats = shop.vitals.models.take();
        let failing = self
            .rows
            .iter()
            .filter(|row| row.condition == Condition::ModelFails);
        let replaced = failing.filter(|row| models.iter().all(|it| it.choice.name != row.part));
        beats.extend(replaced.map(|row| (row.part.clone(), None)));
        for (name, cause) in beats {
            let cause = cause.map(|cause| format!("{name}: {cause}"));
            self.note(Condition::ModelFails, &name, cause).await?;
        }
        Ok(())
    }

    /// Its own retries try the model.
    async fn is_any_order_waiting(&self) -> Result<bool> {
        sql!("SELECT 1 FROM jobs WHERE lane = 'model' AND dead_at IS NULL LIMIT 1")
            .exists(&self.shop.db)
            .await
    }

    /// With the shortest call that the shop makes.
    async fn try_model(&self, model: &Model) {
        let (shop, name) = (self.shop, &model.choice.name);
        let oracle = Oracle::trying_out(shop, model);
        match tokio::time::timeout(FOR_A_MODEL, concern::ask(&oracle, "Hello")).await {
            Ok(Ok(_)) => alarms::model_answered(shop, model).await,
            Ok(Err(failure)) if failure.cause == Cause::Down => {
                shop.vitals.models.failed(name, failure.outage);
            }
            Ok(Err(failure)) => alarms::model_failed(shop, model, &failure).await,
            Err(_) => shop
                .vitals
                .models
                .failed(name, "it gave no answer in a minute"),
        }
    }
}
