//! What follows the reading of a verdict: saying whether it helped, and asking again.

use aether_core::{
    values::{
        catalogue::{Product, VerdictTier},
        ids::SessionId,
    },
    verdicts::{Ruling, Token, feedback, revision::Offer},
};
use leptos::prelude::*;

use crate::web::{FormError, Hidden, HtmlForm, Reply, ServerForm, Submittable, Visit};

#[component]
pub fn WasItUseful(session: SessionId, has_voted: bool) -> impl IntoView {
    if has_voted {
        let thanks = "Thank you. We counted your answer, and keep nothing else of it.";
        return view! { <p class="quiet" id="useful">{thanks}</p> }.into_any();
    }
    view! {
        <ServerForm action=VoteOnResult::ACTION inline=true id="useful">
            <Hidden slot name="session" value=session />
            <p>"Was this useful?"</p>
            <button type="submit" name="useful" value="yes" class="second">"Yes"</button>
            <button type="submit" name="useful" value="no" class="second">"No"</button>
        </ServerForm>
    }
    .into_any()
}

#[server(prefix = "/forms", endpoint = "result/useful", protocol = HtmlForm)]
async fn vote_on_result(session: SessionId, useful: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let is_useful = match useful.as_str() {
        "yes" => true,
        "no" => false,
        _ => return Err(FormError::invalid("useful", "Answer yes or no.")),
    };
    feedback::vote(&visit.shop, &session, is_useful).await?;
    Ok(Reply::go(format!("/result/{session}#useful")))
}

#[component]
pub fn AskAgain(session: SessionId, ruling: Ruling, offer: Offer) -> impl IntoView {
    if !Visit::current().shop.settings.sells(Product::Verdicts) {
        return None;
    }
    // Nothing deeper is pressed on somebody who needs help, or who gave too little to judge.
    let deeper = VerdictTier::ALL.iter().find(|tier| **tier > ruling.tier);
    let label = match deeper.filter(|_| !ruling.care && ruling.verdict != Token::Null) {
        Some(tier) => format!("Go deeper with a {}", tier.name()),
        None => "Ask it again".to_owned(),
    };
    // While there is a free revision, that is the page's main action.
    let class = (!matches!(offer, Offer::Until(_))).then_some("button");
    let section = view! {
        <section>
            <h2>"What next"</h2>
            <div class="actions">
                <a class=class href=format!("/result/{session}/again")>{label}</a>
                <a href="/">"Ask something else"</a>
            </div>
        </section>
    };
    Some(section.into_any())
}
