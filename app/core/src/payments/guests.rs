//! We keep no guest's address, so Stripe is asked which payments are theirs.

use std::{cmp::Reverse, collections::BTreeSet};

use stripe_checkout::checkout_session::{ListCheckoutSession, ListCheckoutSessionCustomerDetails};

use super::Payment;
use crate::{Result, Shop, values::address::EmailAddress};

/// The one-time payments made with an address, newest first.
pub async fn payments_by(shop: &Shop, typed: &str) -> Result<Vec<Payment>> {
    let address = EmailAddress::parse(typed)?;
    let mut seen = BTreeSet::new();
    let mut payments: Vec<Payment> = Vec::new();
    let mut spellings = address.spellings();
    spellings.insert(typed.trim().to_owned());
    for spelling in spellings {
        let details = ListCheckoutSessionCustomerDetails::new(spelling);
        let request = ListCheckoutSession::new().customer_details(details);
        for session in shop.stripe.list(&request).await? {
            let is_theirs = session.buyer().as_ref() == Some(&address);
            if is_theirs && seen.insert(session.id.clone()) {
                payments.extend(Payment::at_checkout(shop, &session.id).await?);
            }
        }
    }
    payments.sort_by_key(|payment| Reverse(payment.paid_at));
    Ok(payments)
}
