//! What Stripe does by itself as time passes.

use serde_json::{Value, json};

use super::{Account, DAY, Outcome, billing::period_end};
use crate::fields::Fields;

/// In the order that they are done when two fall in the same second.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Chore {
    ExpireSession,
    FinalizeInvoice,
    ClearDebit,
    RetryInvoice,
    FallOverdue,
    ReleaseSchedule,
    ResumeCollection,
    DropPendingUpdate,
    EndSubscription,
    WarnOfTrialEnd,
    Renew,
}

impl Account<'_> {
    pub(super) fn rebuild_queues(&mut self) {
        for kind in [
            "checkout.session",
            "invoice",
            "subscription",
            "subscription_schedule",
        ] {
            let due = self
                .records
                .all(kind)
                .filter_map(|object| Some((self.next_chore(object)?.0, object.id().into())));
            let due: Vec<_> = due.collect();
            self.queues.agenda.extend(due);
        }
        let unsent = self
            .records
            .all("event")
            .filter(|event| event.int("pending_webhooks") > 0);
        self.queues.outbox = unsent.map(|event| event.id().to_owned()).collect();
    }

    pub(super) fn schedule(&mut self, object: &Value) {
        if let Some((at, _)) = self.next_chore(object) {
            self.queues.agenda.insert((at, object.id().to_owned()));
        }
    }

    pub(super) fn work_through_agenda(&mut self) {
        let present = self.now;
        while self
            .queues
            .agenda
            .first()
            .is_some_and(|(at, _)| *at <= present)
        {
            let Some((at, id)) = self.queues.agenda.pop_first() else {
                break;
            };
            let Some((_, chore)) = self
                .next_chore(self.records.get(&id))
                .filter(|(due, _)| *due == at)
            else {
                continue;
            };
            self.now = at;
            if let Err(refusal) = self.perform(chore, &id) {
                tracing::warn!(
                    reason = refusal.message,
                    "the sandbox skipped something that fell due"
                );
            }
        }
        self.now = present;
    }

    fn next_chore(&self, object: &Value) -> Option<(i64, Chore)> {
        let at = |time: &Value, chore| Some((time.as_i64()?, chore));
        match (object.text("object"), object.text("status")) {
            ("checkout.session", "open") => at(&object["expires_at"], Chore::ExpireSession),
            ("invoice", "draft") => at(
                &object["automatically_finalizes_at"],
                Chore::FinalizeInvoice,
            ),
            ("invoice", "open") => {
                let notes = self.notes(object.id());
                let due = object["due_date"]
                    .as_i64()
                    .filter(|_| notes["overdue"] != true);
                let chores = [
                    at(&notes["clears_at"], Chore::ClearDebit),
                    at(&object["next_payment_attempt"], Chore::RetryInvoice),
                    due.map(|due| (due + 1, Chore::FallOverdue)),
                ];
                chores.into_iter().flatten().min()
            }
            ("subscription_schedule", "active") if object["end_behavior"] == "release" => {
                at(&object["current_phase"]["end_date"], Chore::ReleaseSchedule)
            }
            ("subscription", status @ ("active" | "trialing" | "past_due")) => {
                let unwarned = status == "trialing"
                    && self.notes(object.id())["warned_of"] != object["trial_end"];
                let warning = (object.int("trial_end") - 3 * DAY).max(object.int("trial_start"));
                let chores = [
                    at(
                        &object["pending_update"]["expires_at"],
                        Chore::DropPendingUpdate,
                    ),
                    at(
                        &object["pause_collection"]["resumes_at"],
                        Chore::ResumeCollection,
                    ),
                    at(&object["cancel_at"], Chore::EndSubscription),
                    unwarned.then_some((warning, Chore::WarnOfTrialEnd)),
                    Some((period_end(object), Chore::Renew)),
                ];
                chores.into_iter().flatten().min()
            }
            _ => None,
        }
    }

    fn perform(&mut self, chore: Chore, id: &str) -> Outcome {
        match chore {
            Chore::ExpireSession => self.expire_session(id),
            Chore::FinalizeInvoice => self.advance_draft(id),
            Chore::ClearDebit => {
                let fails = self.card_fails(self.records.get(id).text("customer"));
                self.settle_invoice_debit(id, !fails)
            }
            Chore::RetryInvoice => self.collect(id),
            Chore::FallOverdue => self.fall_overdue(id),
            Chore::ReleaseSchedule => self.release_schedule(id, &Value::Null),
            Chore::ResumeCollection => {
                self.update_subscription(id, &json!({"pause_collection": ""}))
            }
            Chore::DropPendingUpdate => self.drop_pending_update(id),
            Chore::EndSubscription => self.cancel_subscription(id),
            Chore::Renew => self.renew(id),
            Chore::WarnOfTrialEnd => {
                let subscription = self.find("subscription", id)?;
                self.note(id, json!({"warned_of": subscription["trial_end"]}));
                Ok(self.announce("customer.subscription.trial_will_end", &subscription))
            }
        }
    }
}
