//! Subscriptions that Stripe has and the shop has not heard of: from before it was installed, or
//! whose events were lost.

use std::collections::BTreeSet;

use stripe_billing::subscription::ListSubscription;
use stripe_core::customer::ListCustomer;

use super::{reading::Policy, sync};
use crate::{
    Result, Shop,
    accounts::{Account, Subscription},
    db::sql,
    services::stripe,
    values::ids::CustomerId,
};

/// Asks Stripe for the running subscriptions of an account's address, so that none is sold twice.
pub(super) async fn bring_in(shop: &Shop, account: &Account) -> Result<()> {
    for customer in customers_of(shop, account).await? {
        let request = ListSubscription::new().customer(customer.as_str());
        for theirs in shop.stripe.list_if_any(&request).await? {
            let known = Subscription::find((&shop.db).into(), &theirs.id).await?;
            let known = known.unwrap_or_default();
            let is_ours = Policy::of(&shop.settings).tier(&theirs, &known).is_some();
            if is_ours && known.paid_until.is_none() {
                adopt(shop, &theirs).await?;
            }
        }
    }
    Ok(())
}

/// One from before the shop gets no welcome.
pub(crate) async fn adopt(shop: &Shop, theirs: &stripe::Subscription) -> Result<Subscription> {
    if theirs.created < shop.installed_at().await?.seconds() {
        sync::quietly(shop, &theirs.id).await
    } else {
        sync::subscription(shop, &theirs.id).await
    }
}

async fn customers_of(shop: &Shop, account: &Account) -> Result<BTreeSet<CustomerId>> {
    let linked = sql!(
        "SELECT id FROM stripe_customers WHERE account_id = $1 AND deleted_at IS NULL",
        account.id
    );
    let mut customers = BTreeSet::from_iter(linked.column(&shop.db).await?);
    for spelling in account.email.iter().flat_map(|address| address.spellings()) {
        let request = ListCustomer::new().email(spelling);
        for customer in shop.stripe.list_if_any(&request).await? {
            if customer.address() == account.email {
                customers.insert(customer.id);
            }
        }
    }
    Ok(customers)
}
