//! A certificate's public page, and its JSON.

use aether_core::{
    certificates::{Certificate, Verdict, envelope::Statement},
    reports::Tone,
    values::{ids::CertificateId, money::counted},
};
use axum::response::{IntoResponse, Response};
use leptos::prelude::*;

use crate::{
    ui::{Badge, Fact, Section},
    web::{Document, Id, Page, Visit, Width},
};

/// `name` is the certificate's id, and then `.json` for the signed envelope itself.
pub async fn page(visit: Visit, Id(name): Id<String>) -> Page<Response> {
    let json_of = name.strip_suffix(".json");
    let id: CertificateId = json_of.unwrap_or(&name).parse()?;
    let certificate = Certificate::find(&visit.shop, &id).await?;
    if json_of.is_some() {
        let headers = [
            ("content-type", "application/json"),
            ("x-robots-tag", "noindex"),
        ];
        return Ok((headers, certificate.envelope).into_response());
    }
    let body = visit.render(|| {
        view! {
            <PrintedCertificate id=id.clone() certificate />
            <OfflineCheck id />
        }
    });
    Ok(Document::new("VERIFRAX certificate", Width::Text, body).into_response())
}

#[component]
fn PrintedCertificate(id: CertificateId, certificate: Certificate) -> impl IntoView {
    let Certificate {
        statement, report, ..
    } = certificate;
    let shop_name = Visit::current().shop.settings.shop_name.clone();
    let files = counted(report.files as i64, "file");
    let bytes = counted(report.bytes as i64, "byte");
    let findings = report.findings.into_iter().map(|finding| {
        view! { <Finding code=finding.code message=finding.message is_warning=finding.warning /> }
    });
    let omitted = report.omitted_findings as i64;
    let reasons = (findings.len() > 0).then(|| {
        view! {
            <Section title="Reasons">
                <ul class="rows">{findings.collect_view()}</ul>
                {(omitted > 0).then(|| view! {
                    <p class="quiet">
                        "And "{counted(omitted, "more finding")}" of the same kinds."
                    </p>
                })}
            </Section>
        }
    });
    view! {
        <article class="ruling">
            <div class="docket">
                <h1>"VERIFRAX certificate"</h1>
                <span>{shop_name}</span>
            </div>
            <StampedVerdict verdict=statement.verdict />
            <dl class="facts">
                <StatementFacts statement=&statement />
                <Fact name="Contents">{files}", "{bytes}</Fact>
                <Fact name="Certificate"><code>{id.to_string()}</code></Fact>
                <Fact name="Signature">"Ed25519, valid"</Fact>
            </dl>
            {reasons}
        </article>
    }
}

#[component]
fn StampedVerdict(verdict: Verdict) -> impl IntoView {
    let (token, word) = match verdict {
        Verdict::Verified => ("GREEN", "VERIFIED"),
        Verdict::NotVerified => ("RED", "NOT VERIFIED"),
    };
    let finding = match verdict {
        Verdict::Verified => "were complete and intact under this profile",
        Verdict::NotVerified => "did not meet this profile",
    };
    view! {
        <p class="token"><strong class="stamp" data-token=token>{word}</strong></p>
        <p class="summary">
            "These exact files "{finding}" at the time of execution. \
             It says nothing about whether they are true."
        </p>
    }
}

/// What is signed, as entries of a `<dl class="facts">`.
#[component]
pub fn StatementFacts<'a>(statement: &'a Statement) -> impl IntoView + use<> {
    let verdict = statement.verdict.as_str();
    let hash = statement.bundle_hash.clone();
    let profile = statement.profile_id.clone();
    let codes = if statement.reason_codes.is_empty() {
        "None".into()
    } else {
        statement.reason_codes.join(", ")
    };
    let executed_at = statement.executed_at.clone();
    let version = statement.verifrax_version.clone();
    view! {
        <Fact name="Verdict"><code>{verdict}</code></Fact>
        <Fact name="Bundle SHA-256"><code>{hash}</code></Fact>
        <Fact name="Profile"><code>{profile}</code></Fact>
        <Fact name="Reason codes">{codes}</Fact>
        <Fact name="Executed at">{executed_at}</Fact>
        <Fact name="VERIFRAX version">{version}</Fact>
    }
}

#[component]
fn Finding(code: String, message: String, is_warning: bool) -> impl IntoView {
    let message = Visit::current().shop.voice.mask(&message).to_string();
    let tone = if is_warning { Tone::Waiting } else { Tone::Bad };
    let kind = if is_warning { "warning" } else { "failure" };
    view! {
        <li>
            <Badge tone>{kind}</Badge>" "<code>{code}</code>
            <p dir="auto">{message}</p>
        </li>
    }
}

#[component]
fn OfflineCheck(id: CertificateId) -> impl IntoView {
    view! {
        <div class="afterwards">
            <div class="actions">
                <a class="button" href=format!("/certificates/{id}.json")>"Download the JSON"</a>
                <a href="/.well-known/certificate-keys.json">"The shop's public keys"</a>
            </div>
            <p>"Only the JSON is signed. Check it offline with any DSSE library, or:"</p>
            <pre>
                <code>
                    "aether certificate verify certificate.json \\\n"
                    "  --keys certificate-keys.json --bundle evidence.zip"
                </code>
            </pre>
        </div>
    }
}
