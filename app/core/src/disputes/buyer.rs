//! What a chargeback does to its buyer. A guest's address is asked of Stripe each time, and kept
//! only as a hash.

use super::{Dispute, Question};
use crate::{
    Error, Result, Shop,
    accounts::{Account, Subscription, suspension},
    db::{Tx, sql},
    membership::ending,
    outbox::{self, Recipient},
    payments::Payment,
    records::{
        audit::{Admin, Why},
        timeline,
    },
    services::stripe::Customer,
    text::wording::LetterText,
    values::{
        address::EmailAddress,
        ids::{CustomerId, DisputeId},
    },
};

pub(super) async fn address(shop: &Shop, payment: &Payment) -> Result<Option<EmailAddress>> {
    match outbox::address_of(shop, &Recipient::Payer(payment.number.clone())).await {
        Ok(Some(address)) => Ok(Some(address)),
        // Deleting the account first is no way round a suspension.
        Ok(None) => address_of_customer(shop, payment).await,
        Err(error) if error.is_final() => Ok(None),
        Err(error) => Err(error),
    }
}

async fn address_of_customer(shop: &Shop, payment: &Payment) -> Result<Option<EmailAddress>> {
    let customer_id = sql!(
        "SELECT customer_id FROM subscriptions WHERE id = $1",
        payment.subscription_id
    );
    let Some(id) = customer_id.value::<CustomerId>(&shop.db).await? else {
        return Ok(None);
    };
    let customer = shop.stripe.find::<Customer>(&id).await?;
    Ok(customer.and_then(|customer| customer.address()))
}

/// Returns what became of the buyer, for the owner's alert.
pub(super) async fn suspend_for(
    shop: &Shop,
    tx: &Tx,
    dispute_id: &DisputeId,
    payment: &Payment,
    address: Option<EmailAddress>,
) -> Result<&'static str> {
    if let Some(subscription) = &payment.subscription_id {
        ending::void(tx, subscription).await?;
    }
    let Some(address) = address else {
        return Ok("Stripe has no address for the buyer, so nobody was suspended.");
    };
    if let Some(account) = &payment.account_id {
        let step = format!("Suspended after a chargeback on {}", payment.number);
        timeline::add(tx, account, &step).await?;
    } else if has_paid_up_subscription(tx, &address).await? {
        // A guest can type anybody's address.
        sql!(
            "UPDATE disputes SET question = $2 WHERE id = $1",
            dispute_id,
            Question::Suspend
        )
        .run(tx)
        .await?;
        return Ok(
            "The buyer's address has a paid-up subscription, which was left running: please \
             decide whether to suspend it.",
        );
    }
    suspend(shop, tx, payment, &address).await?;
    Ok("The buyer is suspended.")
}

async fn has_paid_up_subscription(tx: &Tx, address: &EmailAddress) -> Result<bool> {
    let Some(account) = Account::at(tx.into(), address).await? else {
        return Ok(false);
    };
    let subscriptions = Subscription::of_account(tx.into(), &account.id).await?;
    Ok(subscriptions.iter().any(Subscription::is_paid_up))
}

/// With no `answer`, the buyer is left as they are. The audit log names the order and never the
/// account.
pub async fn decide(
    shop: &Shop,
    by: &Admin,
    dispute_id: &DisputeId,
    answer: Option<Question>,
    why: &Why,
) -> Result<()> {
    let dispute = Dispute::find(&shop.db, dispute_id).await?;
    let payment = Payment::find((&shop.db).into(), &dispute.number).await?;
    let address = match answer {
        Some(_) => address(shop, &payment).await?,
        None => None,
    };
    let tx = shop.db.begin().await?;
    let action = match (answer, address) {
        (None, _) => "leave buyer as they are",
        (Some(_), None) => return Err(Error::conflict("Stripe has no address for this buyer.")),
        (Some(Question::Suspend), Some(address)) => {
            suspend(shop, &tx, &payment, &address).await?;
            "suspend buyer"
        }
        (Some(Question::Lift), Some(address)) => {
            lift(shop, &tx, &payment, &address).await?;
            "lift buyer's suspension"
        }
    };
    sql!(
        "UPDATE disputes SET question = NULL WHERE id = $1",
        dispute_id
    )
    .run(&tx)
    .await?;
    by.did(&tx, action, &payment.number, why).await?;
    tx.commit().await
}

async fn suspend(shop: &Shop, tx: &Tx, payment: &Payment, address: &EmailAddress) -> Result<()> {
    if suspension::impose(shop, tx, address).await? {
        let letter = outbox::letter(
            shop,
            LetterText::ChargedBack,
            &[("number", payment.number.as_str())],
        );
        outbox::queue(shop, tx, Recipient::Payer(payment.number.clone()), letter).await?;
    }
    follow_up_unless_guest(shop, tx, payment, address).await
}

async fn follow_up_unless_guest(
    shop: &Shop,
    tx: &Tx,
    payment: &Payment,
    address: &EmailAddress,
) -> Result<()> {
    match payment.account_id {
        Some(_) => suspension::follow_up(shop, tx, address).await,
        None => Ok(()),
    }
}

async fn lift(shop: &Shop, tx: &Tx, payment: &Payment, address: &EmailAddress) -> Result<()> {
    suspension::remove(shop, tx, address).await?;
    follow_up_unless_guest(shop, tx, payment, address).await?;
    let link = shop.settings.link("/account");
    let letter = outbox::letter(shop, LetterText::SuspensionLifted, &[("link", &link)]);
    outbox::queue(shop, tx, Recipient::Payer(payment.number.clone()), letter).await
}
