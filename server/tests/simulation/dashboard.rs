//! What the owner may do at Stripe, behind the shop's back.

use aether_core::Result;

use super::World;
use crate::harness::*;

impl World {
    pub fn at_stripes_dashboard(&self, who: u32, what: u32, pick: usize) -> Result<()> {
        let stripe = self.shop.stripe();
        let subscription = || self.at_stripe("subscription", pick);
        let invoice = || self.at_stripe("invoice", pick);
        let customer = || self.at_stripe("customer", pick);
        match (what, pick % 3) {
            (32 | 33, way) => drop(stripe.subscribe_as(&Plan {
                email: Some(format!("person{}@example.com", who + pick as u32 % 2 * 3)),
                items: vec![(
                    [PRO_MONTHLY, PRO_YEARLY][pick / 3 % 2].into(),
                    1 + i64::from(who),
                )],
                percent_off: pick.is_multiple_of(5).then_some(20.0),
                invoice_due_days: (way == 0).then_some(14),
                bank_debit: way == 1,
                ..Plan::default()
            })),
            (34, way) => stripe.settle_debit(&subscription()?, way != 0),
            (35, _) => drop(stripe.attach_schedule(&subscription()?)),
            (36, 0) => stripe.set_quantity(&subscription()?, 2),
            (36, 1) => stripe.apply_coupon(&subscription()?, 50.0),
            (36, _) => {
                let behaviors = [Some("void"), Some("mark_uncollectible"), None];
                stripe.pause_collection(&subscription()?, behaviors[who as usize]);
            }
            (37, 0) => stripe.mark_uncollectible(&invoice()?),
            (37, 1) => stripe.mark_paid_out_of_band(&invoice()?),
            (37, _) => stripe.pay_invoice(&invoice()?),
            (38, 0) => stripe.require_authentication(&customer()?, true),
            (38, 1) => stripe.block_finalizing(&customer()?, who == 0),
            _ => self.give_back_and_cancel(&subscription()?, pick),
        }
        Ok(())
    }

    fn give_back_and_cancel(&self, subscription: &str, pick: usize) {
        let stripe = self.shop.stripe();
        let invoice = stripe.get(&text(&stripe.get(subscription)["latest_invoice"]));
        let paid = invoice["amount_paid"].as_i64().unwrap();
        if paid > 0 && invoice["amount_paid_off_stripe"] == 0 {
            let cents = paid / (1 + pick as i64 % 2);
            stripe.credit_note(&text(&invoice["id"]), cents, !pick.is_multiple_of(5));
        }
        stripe.cancel_now(subscription);
    }
}
