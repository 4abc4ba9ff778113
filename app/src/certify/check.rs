//! The page on which anybody can check a certificate's signature.

use aether_core::{
    Error, Result, Shop,
    certificates::{
        PublicKey,
        envelope::{Envelope, Statement},
        signing,
    },
    reports::Tone,
};
use axum::{
    body::Bytes,
    extract::{FromRequest, Multipart, Request},
    http::StatusCode,
};
use leptos::prelude::*;

use super::{
    compare::CompareFile,
    statement::{KeyFact, StatementFacts},
};
use crate::{
    ui::{Note, Section},
    web::{
        Document, FormError, HtmlForm, Look, Page, Reply, ServerForm, Submit, Submittable,
        TextArea, Visit, Width,
    },
};

/// A certificate that has passed the check.
#[derive(Clone)]
struct Genuine {
    statement: Statement,
    key: PublicKey,
}

pub async fn page(visit: Visit) -> Page {
    let pasted = visit.shown::<Genuine>().cloned();
    document(&visit, pasted, None).await
}

/// A server function cannot take a file, so that form is sent to the page's own address.
pub async fn file(visit: Visit, request: Request) -> Page<(StatusCode, Document)> {
    match verify_upload(&visit.shop, request).await {
        Ok(genuine) => Ok((StatusCode::OK, document(&visit, Some(genuine), None).await?)),
        Err(Error::Invalid { message, .. }) => {
            let refused = document(&visit, None, Some(message)).await?;
            Ok((StatusCode::BAD_REQUEST, refused))
        }
        Err(error) => Err(error.into()),
    }
}

async fn verify_upload(shop: &Shop, request: Request) -> Result<Genuine> {
    let refusal = match first_file(request).await {
        Some(file) if file.starts_with(b"PK") => {
            "That is a zip file. Unpack the download, and choose its certificate.json."
        }
        Some(file) if !file.is_empty() => return verify(shop, &file).await,
        _ => "Choose the certificate's JSON file.",
    };
    Err(Error::invalid("certificate", refusal))
}

async fn first_file(request: Request) -> Option<Bytes> {
    let mut form = Multipart::from_request(request, &()).await.ok()?;
    form.next_field().await.ok()??.bytes().await.ok()
}

async fn verify(shop: &Shop, json: &[u8]) -> Result<Genuine> {
    let envelope = Envelope::parse(json)?;
    let (statement, key) = envelope.verify(&signing::public_keys(shop).await?)?;
    Ok(Genuine { statement, key })
}

async fn document(visit: &Visit, genuine: Option<Genuine>, refusal: Option<String>) -> Page {
    let keys = signing::public_keys(&visit.shop).await?.public_keys();
    let is_blank = genuine.is_none() && refusal.is_none();
    let body = visit.render(|| {
        view! {
            {genuine.map(|genuine| view! { <Outcome genuine /> })}
            <FileForm refusal />
            <ServerForm action=CheckCertificate::ACTION>
                <TextArea name="certificate" label="Or paste the certificate's JSON" rows=5 />
                <Submit look=Look::Quiet>"Check the signature"</Submit>
            </ServerForm>
            <Fingerprints keys />
        }
    });
    let mut document = Document::headed("Check a certificate", Width::Text, body);
    document.is_public = is_blank;
    Ok(document.with_script("compare.js"))
}

#[component]
fn Outcome(genuine: Genuine) -> impl IntoView {
    let Genuine { statement, key } = genuine;
    let (hash, claim) = (statement.bundle_hash.clone(), statement.claim());
    view! {
        <Note tone=Tone::Good>
            <p>"This shop signed this certificate, and it is unchanged. It states:"</p>
            <p>{claim}</p>
            <dl class="facts">
                <StatementFacts statement />
                <KeyFact key />
            </dl>
        </Note>
        <CompareFile hash />
        <h2 class="afterwards">"Check another certificate"</h2>
    }
}

#[component]
fn FileForm(refusal: Option<String>) -> impl IntoView {
    view! {
        <form class="stack" method="post" action="/certificates" enctype="multipart/form-data">
            <div class="field">
                <label for="certificate-file">"The certificate's JSON file"</label>
                <input id="certificate-file" type="file" name="certificate" required />
                {refusal.map(|refusal| view! { <p class="problem" role="alert">{refusal}</p> })}
            </div>
            <button type="submit">"Check the file"</button>
        </form>
    }
}

#[component]
fn Fingerprints(keys: Vec<PublicKey>) -> impl IntoView {
    let rows = keys
        .into_iter()
        .map(|key| view! { <li><code>{key.fingerprint()}</code></li> });
    view! {
        <Section title="This shop's keys">
            <p>"A certificate from this shop shows one of these fingerprints, newest first."</p>
            <ul class="rows">{rows.collect_view()}</ul>
        </Section>
    }
}

#[server(prefix = "/forms", endpoint = "certificates/check", protocol = HtmlForm)]
async fn check_certificate(certificate: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    Ok(Reply::show(
        verify(&visit.shop, certificate.as_bytes()).await?,
    ))
}
