//! The button that subscribes, wherever a plan is offered.

use aether_core::{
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
pub fn SubscribeButton(offer: Offer) -> impl IntoView {
    let price = offer.price();
    let label = format!("Subscribe for {price}");
    view! {
        <div class="subscribe">
            <ServerForm action=Subscribe::ACTION>
                <Hidden slot name="offer" value=offer.price_id />
                <Submit>{label}</Submit>
            </ServerForm>
            <p class="quiet">
                "Renews at "{price}
                " until you cancel, which you can do from your account at any time."
            </p>
        </div>
    }
}

#[server(prefix = "/forms", endpoint = "subscribe", protocol = HtmlForm)]
async fn subscribe(offer: PriceId) -> Result<Reply, FormError> {
    let visit = Visit::current();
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
