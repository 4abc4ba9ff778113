//! What became of a verdict's email, and sending it to another address.

use aether_core::{
    reports::Tone,
    values::{address::EmailAddress, ids::SessionId, money::counted},
    verdicts::{
        delivery::Mailing,
        redirect::{self, Asker, Redirect},
    },
};
use leptos::prelude::*;

use crate::{
    ui::{Fact, Folded, Note},
    web::{
        FormError, Hidden, HtmlForm, Keyboard, Look, Reply, ServerForm, Submit, Submittable,
        TextField, Visit,
    },
};

#[component]
pub fn MailingFact(mailing: Mailing, redirects: Vec<Redirect>) -> impl IntoView {
    let visit = Visit::current();
    let to_payer = format!("To the address that paid: {}.", in_words(mailing));
    let mut lines = vec![to_payer];
    for redirect in &redirects {
        let date = visit.shop.settings.date(redirect.asked_at);
        let state = in_words(redirect.mailing);
        lines.push(format!("To another address, on {date}: {state}."));
    }
    let lines = lines.into_iter().map(|line| view! { <p>{line}</p> });
    view! { <Fact name="Email">{lines.collect_view()}</Fact> }
}

fn in_words(mailing: Mailing) -> &'static str {
    match mailing {
        Mailing::Sending => "on its way",
        Mailing::Delayed => "not sent yet, and we are still trying",
        Mailing::Sent => "sent",
        Mailing::Failed => "it could not be delivered",
    }
}

/// An admin's doing is announced at the top of the page.
#[component]
pub fn SentByAdmin(redirects: Vec<Redirect>) -> impl IntoView {
    let by_admin = |redirect: &&Redirect| redirect.asked_by == Asker::Admin;
    let latest = redirects.iter().rfind(by_admin)?;
    let visit = Visit::current();
    let settings = &visit.shop.settings;
    let words = format!(
        "On {} our support sent this verdict and its private link to a corrected address. If you \
         did not ask for that, write to {}, and you can delete the verdict below.",
        settings.date(latest.asked_at),
        settings.support_email
    );
    Some(view! { <Note tone=Tone::Plain><p>{words}</p></Note> })
}

#[component]
pub fn RedirectForm(session: SessionId, left: usize, is_needed: bool) -> impl IntoView {
    if left == 0 {
        let support = Visit::current().shop.settings.support_email.clone();
        let words = format!("If the email has still not reached you, write to {support}.");
        return view! { <p class="quiet">{words}</p> }.into_any();
    }
    let terms = format!(
        "The email holds the verdict and the link to this page. We forget the address once it is \
         sent, so any later revision is not emailed unless you ask again. You can do this {}.",
        counted(left as i64, "more time")
    );
    view! {
        <Folded summary="Send it to another address" open=is_needed>
            <ServerForm action=RedirectResult::ACTION>
                <Hidden slot name="session" value=session />
                <p>{terms}</p>
                <TextField name="email" label="The right address" keyboard=Keyboard::Email />
                <Submit look=Look::Quiet>"Send it there"</Submit>
            </ServerForm>
        </Folded>
    }
    .into_any()
}

#[server(prefix = "/forms", endpoint = "result/send", protocol = HtmlForm)]
async fn redirect_result(session: SessionId, email: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    redirect::by_buyer(&visit.shop, &session, &EmailAddress::parse(&email)?).await?;
    Ok(Reply::go(format!("/result/{session}#order")))
}
