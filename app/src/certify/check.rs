//! The page on which anybody can check a certificate's signature.

use aether_core::{
    certificates::{
        envelope::{Envelope, Statement},
        signing,
    },
    reports::Tone,
};
use leptos::prelude::*;

use super::certificate::StatementFacts;
use crate::{
    ui::Note,
    web::{
        Document, FormError, HtmlForm, Reply, ServerForm, Submit, Submittable, TextArea, Visit,
        Width,
    },
};

pub async fn page(visit: Visit) -> Document {
    let body = visit.render(|| {
        view! {
            <ValidStatement />
            <ServerForm action=CheckCertificate::ACTION>
                <TextArea name="certificate" label="The certificate's JSON" rows=8 />
                <Submit>"Check the signature"</Submit>
            </ServerForm>
        }
    });
    Document::headed("Check a certificate", Width::Text, body).public()
}

/// What the certificate that has just passed the check says, if one has.
#[component]
fn ValidStatement() -> impl IntoView {
    let visit = Visit::current();
    let statement = visit.shown::<Statement>()?;
    let facts = view! { <StatementFacts statement /> };
    Some(view! {
        <Note tone=Tone::Good>
            <p>"This shop signed this certificate, and it is unchanged. It states:"</p>
            <dl class="facts">{facts}</dl>
        </Note>
    })
}

#[server(prefix = "/forms", endpoint = "certificates/check", protocol = HtmlForm)]
async fn check_certificate(certificate: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let envelope = Envelope::parse(certificate.as_bytes())?;
    let keys = signing::public_keys(&visit.shop).await?;
    let statement: Statement = envelope.verify(&keys)?;
    Ok(Reply::show(statement))
}
