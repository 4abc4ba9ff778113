//! The button that subscribes, wherever a plan is offered.

use aether_core::{
    chat::{self, Which},
    membership::{
        checkout::{self, Next},
        offers::Offer,
    },
    values::ids::PriceId,
};
use leptos::prelude::*;

use crate::web::{FormError, Hidden, HtmlForm, Reply, ServerForm, Submit, Submittable, Visit};

/// The terms of a subscription always stand beside its button.
#[component]
pub fn SubscribeButton(
    offer: Offer,
    /// The id of the chat's composer. The button then sends that form, so that its message is kept.
    #[prop(optional)]
    composer: Option<&'static str>,
) -> impl IntoView {
    let price = offer.price();
    let label = format!("Subscribe for {price}");
    let button = match composer {
        Some(form) => {
            let (action, offer) = (Subscribe::ACTION.path(), offer.price_id.to_string());
            view! {
                <button type="submit" form=form formaction=action name="offer" value=offer>
                    {label}
                </button>
            }
            .into_any()
        }
        None => view! {
            <ServerForm action=Subscribe::ACTION>
                <Hidden slot name="offer" value=offer.price_id />
                <Submit>{label}</Submit>
            </ServerForm>
        }
        .into_any(),
    };
    view! {
        <div class="subscribe">
            {button}
            <p class="quiet">
                "Renews at "{price}
                " until you cancel, which you can do from your account at any time."
            </p>
        </div>
    }
}

#[server(prefix = "/forms", endpoint = "subscribe", protocol = HtmlForm)]
async fn subscribe(
    offer: PriceId,
    conversation: String,
    message: String,
) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let is_from_chat = !conversation.is_empty();
    if is_from_chat {
        let which = Which::parse(&conversation);
        chat::hold(&visit.shop, &visit.speaker(), &which, &message).await?;
    }
    let come_back = format!("?next=/subscribe/{offer}");
    let Some(account) = &visit.account else {
        return Ok(Reply::go(format!("/sign-in{come_back}")));
    };
    match checkout::start(&visit.shop, account, &offer).await? {
        Next::Pay(url) => Ok(Reply::go(url)),
        Next::AcceptNda => Ok(Reply::go(format!("/account/nda{come_back}"))),
        Next::Manage => {
            let sentence = "You subscribe already. You can change your plan here.";
            visit.flash(sentence).await?;
            Ok(Reply::go("/account"))
        }
    }
}
