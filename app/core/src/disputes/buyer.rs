//! What a chargeback does to its buyer. A guest's address is asked of Stripe each time, and kept only as a hash.

use super::{Dispute, Question};
use crate::{
    Error, Result, Shop,
    accounts::{Account, Subscription, suspension},
    db::{Tx, sql},
    membership::ending,
    outbox,
    outbox::Recipient,
    payments::Payment,
    records::{
        audit::{Admin, Why},
        timeline,
    },
    services::stripe::Customer,
    text::wording::LetterText,
    values::address::EmailAddress,
};

pub(super) async fn address(shop: &Shop, payment: &Payment) -> Result<Option<EmailAddress>> {
    match outbox::address_of(shop, &Recipient::Payer(payment.number.clone())).await {
        Err(error) if error.is_final() => return Ok(None),
        Ok(None) => {}
        found => return found,
    }
    // Deleting the account first is no way round a suspension.
    let customer = sql!(
        "SELECT customer_id FROM subscriptions WHERE id = $1",
        payment.subscription_id
    )
    .value::<String>(&shop.db);
    let customer = shop
        .stripe
        .find::<Customer>(&customer.await?.unwrap_or_default())
        .await?;
    Ok(customer.and_then(|customer| EmailAddress::parse(&customer.email?).ok()))
}

/// Returns what became of the buyer, for the owner's alert.
pub(super) async fn suspend_for(
    shop: &Shop,
    tx: &Tx,
    dispute_id: &str,
    payment: &Payment,
    address: Option<EmailAddress>,
) -> Result<&'static str> {
    if let Some(subscription) = &payment.subscription_id {
        ending::void(tx, subscription).await?;
    }
    let Some(address) = address else {
        return Ok("Stripe has no address for the buyer, so nobody was suspended.");
    };
    match (&payment.account_id, Account::at(tx.into(), &address).await?) {
        (Some(account), _) => {
            timeline::add(
                tx,
                account,
                &format!("Suspended after a chargeback on {}", payment.number),
            )
            .await?
        }
        (None, Some(account))
            if Subscription::of_account(tx.into(), &account.id)
                .await?
                .iter()
                .any(Subscription::is_paid_up) =>
        {
            sql!(
                "UPDATE disputes SET question = $2 WHERE id = $1",
                dispute_id,
                Question::Suspend
            )
            .run(tx)
            .await?;
            return Ok(
                "The buyer's address has a paid-up subscription, which was left running: please decide whether to suspend it.",
            );
        }
        (None, _) => {}
    }
    suspend(shop, tx, payment, &address).await?;
    Ok("The buyer is suspended.")
}

async fn suspend(shop: &Shop, tx: &Tx, payment: &Payment, address: &EmailAddress) -> Result<()> {
    if suspension::impose(shop, tx, address).await? {
        let letter = outbox::letter(
            shop,
            LetterText::ChargedBack,
            &[("number", &payment.number)],
        );
        outbox::queue(shop, tx, Recipient::Payer(payment.number.clone()), letter).await?;
    }
    Ok(())
}

/// With no `answer`, the buyer is left as they are. The audit log names the order and never the account.
pub async fn decide(
    shop: &Shop,
    by: &Admin,
    dispute_id: &str,
    answer: Option<Question>,
    why: &Why,
) -> Result<()> {
    let payment = Payment::find(
        (&shop.db).into(),
        &Dispute::find(&shop.db, dispute_id).await?.number,
    )
    .await?;
    let address = if answer.is_some() {
        address(shop, &payment).await?
    } else {
        None
    };
    let tx = shop.db.begin().await?;
    let action = match (answer, address) {
        (None, _) => "leave buyer as they are",
        (Some(_), None) => return Err(Error::conflict("Stripe has no address for this buyer.")),
        (Some(Question::Suspend), Some(address)) => suspend(shop, &tx, &payment, &address)
            .await
            .map(|()| "suspend buyer")?,
        (Some(Question::Lift), Some(address)) => {
            suspension::remove(shop, &tx, &address).await?;
            let letter = outbox::letter(
                shop,
                LetterText::SuspensionLifted,
                &[("link", &shop.settings.link("/account"))],
            );
            outbox::queue(shop, &tx, Recipient::Payer(payment.number.clone()), letter).await?;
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
