//! The warning before signing out deletes a browser's conversations.

use leptos::prelude::*;

use crate::web::{
    Document, FormError, HtmlForm, Look, Page, Reply, ServerForm, Submit, Submittable, Visit, Width,
};

pub async fn page(visit: Visit) -> Page {
    let count = visit.conversations().await?.len();
    let body = visit.render(|| view! { <Warning count /> });
    Ok(Document::headed("Sign out?", Width::Narrow, body))
}

#[component]
fn Warning(count: usize) -> impl IntoView {
    let conversations = match count {
        1 => "conversation".to_owned(),
        _ => format!("{count} conversations"),
    };
    let loss = (count > 0).then(|| {
        view! {
            <p>
                "Signing out deletes the "{conversations}" in this browser, for good. \
                 Your account holds no copy, so signing in again brings nothing back."
            </p>
            <p><a href="/chat/export">"Export all"</a>" first, to keep a copy."</p>
        }
    });
    let label = match count {
        0 => "Sign out",
        _ => "Sign out and delete",
    };
    view! {
        {loss}
        <div class="actions">
            <a class="button" href="/account">"Stay signed in"</a>
            <ServerForm action=SignOutAndDelete::ACTION inline=true>
                <Submit look=Look::Grave>{label}</Submit>
            </ServerForm>
        </div>
    }
}

#[server(prefix = "/forms", endpoint = "sign-out/confirm", protocol = HtmlForm)]
async fn sign_out_and_delete() -> Result<Reply, FormError> {
    Visit::current().sign_out().await?;
    Ok(Reply::go("/"))
}
