//! Confirms in writing a buyer's consent to immediate delivery. Stripe's session is its record, so
//! the letter says only what that shows.

use stripe_checkout::checkout_session::ListCheckoutSession;

use super::Recipient;
use crate::{
    Result, Shop,
    db::sql,
    services::{
        mail::{Block, Letter},
        stripe::Session,
    },
    text::wording::PageText,
    values::{ids::SubscriptionId, private::SealedSession},
};

pub(super) async fn confirmed_in(shop: &Shop, to: &Recipient, letter: &Letter) -> Result<Letter> {
    let mut letter = letter.clone();
    if !shop.settings.stripe.withdrawal_rights || !letter.confirms_a_purchase {
        return Ok(letter);
    }
    if session_of(shop, to)
        .await?
        .is_some_and(|it| it.has_consent())
    {
        let confirmation = shop.wording.passage(PageText::ConsentGiven);
        letter.blocks.push(Block::Text(confirmation.into()));
    }
    let link = shop.settings.link("/withdraw");
    let right = shop
        .wording
        .filled(PageText::HowToWithdraw, &[("link", &link)]);
    letter.blocks.push(Block::Text(right));
    Ok(letter)
}

async fn session_of(shop: &Shop, to: &Recipient) -> Result<Option<Session>> {
    match to {
        Recipient::Payer(number) => {
            let sealed = sql!(
                "SELECT sealed_session FROM payments WHERE number = $1",
                number
            );
            match sealed.value::<SealedSession>(&shop.db).await? {
                Some(sealed) => shop.stripe.find(&sealed.open(&shop.vault)?).await,
                None => Ok(None),
            }
        }
        Recipient::Account(account_id) => {
            let newest = sql!(
                "SELECT id FROM subscriptions WHERE account_id = $1 ORDER BY created DESC LIMIT 1",
                account_id
            );
            let Some(id) = newest.value::<SubscriptionId>(&shop.db).await? else {
                return Ok(None);
            };
            let request = ListCheckoutSession::new().subscription(id.as_str());
            Ok(shop.stripe.list_if_any(&request).await?.pop())
        }
        _ => Ok(None),
    }
}
