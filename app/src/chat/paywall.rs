//! What is offered once the free exchanges are used. Its buttons send the composer's form, so that
//! what is typed there is kept even with script off.

use aether_core::{
    chat::{self, Which},
    membership::offers::Offer,
    text::wording::PageText,
};
use leptos::prelude::*;

use super::composer::COMPOSER;
use crate::{
    account::SubscribeButton,
    web::{FormError, HtmlForm, Reply, Submittable, Visit},
};

/// It is always in the page, for the script to show.
#[component]
pub fn Paywall(is_shut: bool) -> impl IntoView {
    let visit = Visit::current();
    let help = visit.shop.wording.passage(PageText::Help).to_owned();
    // The day's budget can refuse somebody whose own exchanges are not used.
    let was_refused = visit
        .returned
        .as_deref()
        .is_some_and(|form| form.needs_payment);
    let is_shown = is_shut || was_refused;
    let sign_in = visit.account.is_none().then(|| {
        view! {
            <p class="quiet">
                "A subscriber already, or did somebody else on your network use them? "
                <button class="as-link" form=COMPOSER formaction=HoldAndSignIn::ACTION.path()>
                    "Sign in"
                </button>
            </p>
        }
    });
    view! {
        <section id="gate" class="card" hidden=!is_shown>
            <h2>"Carry on with AETHER"</h2>
            <p>
                "The free exchanges are used. Subscribe to go on: what you type below is kept."
            </p>
            <SubscribeButton offer=Offer::member() composer=COMPOSER />
            {sign_in}
            <p class="quiet">{help}</p>
        </section>
    }
}

#[server(prefix = "/forms", endpoint = "chat/hold", protocol = HtmlForm)]
async fn hold_and_sign_in(conversation: String, message: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let which = Which::parse(&conversation);
    chat::hold(&visit.shop, &visit.speaker(), &which, &message).await?;
    Ok(Reply::go("/sign-in?next=/chat"))
}
