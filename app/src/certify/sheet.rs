//! The certificate as a document. It prints on one sheet, however many findings it has.

use aether_core::{
    certificates::{Certificate, Report, Verdict, envelope::Statement, timestamp::Timestamp},
    reports::Tone,
    values::money::counted,
};
use leptos::prelude::*;
use qrcode::{QrCode, render::svg};

use super::statement::{KeyFact, StatementFacts};
use crate::{
    ui::{Badge, Fact, Section},
    web::Visit,
};

const PRINTED_FINDINGS: usize = 3;

#[component]
pub fn Sheet(certificate: Certificate, qr_code: QrCode) -> impl IntoView {
    let shop = Visit::current().shop.clone();
    let url = certificate.url(&shop);
    let Certificate {
        statement,
        key,
        report,
        timestamp,
        ..
    } = certificate;
    let (token, word) = stamp(&statement);
    let claim = statement.claim();
    let bytes = counted(report.bytes as i64, "byte");
    let size = if statement.looked_inside() {
        let files = counted(report.files as i64, "file");
        view! { <Fact name="Contents">{files}", "{bytes}</Fact> }.into_any()
    } else {
        view! { <Fact name="Size">{bytes}</Fact> }.into_any()
    };
    view! {
        <article class="ruling certificate">
            <div class="docket">
                <h1>"VERIFRAX certificate"</h1>
                <span>{shop.settings.shop_name.clone()}</span>
            </div>
            <p class="token">
                <strong class="stamp" data-token=token>{word}</strong>
                <a class="on-screen" href="#check-your-file">"Check your file"</a>
            </p>
            <p class="claim">{claim}</p>
            <dl class="facts">
                <StatementFacts statement />
                <IndependentTime timestamp />
                {size}
                <Fact name="Signature">"Ed25519, valid"</Fact>
                <KeyFact key />
            </dl>
            <Findings report />
            <WayBack url qr_code />
        </article>
    }
}

/// The stamp's colour and word. "Verified" would overstate a hash that was only recorded.
fn stamp(statement: &Statement) -> (&'static str, &'static str) {
    match statement.verdict {
        Verdict::Verified if statement.looked_inside() => ("GREEN", "VERIFIED"),
        Verdict::Verified => ("GREEN", "RECORDED"),
        Verdict::NotVerified => ("RED", "NOT VERIFIED"),
    }
}

#[component]
fn IndependentTime(timestamp: Option<Timestamp>) -> impl IntoView {
    let has_authority = Visit::current().shop.settings.timestamp_url.is_some();
    let words = match timestamp {
        Some(timestamp) => format!(
            "{}, by the timestamp authority at {}",
            timestamp.time(),
            timestamp.authority
        ),
        None if has_authority => "Not yet: we are waiting for the timestamp authority".into(),
        None => "None: the time is only the shop's word".into(),
    };
    view! { <Fact name="Independent time">{words}</Fact> }
}

#[component]
fn Findings(report: Report) -> impl IntoView {
    let omitted = report.omitted_findings as i64;
    let unprinted = report.findings.len().saturating_sub(PRINTED_FINDINGS) as i64;
    let findings = report.findings.into_iter().enumerate();
    let findings = findings.map(|(place, finding)| {
        let (tone, kind) = if finding.warning {
            (Tone::Waiting, "warning")
        } else {
            (Tone::Bad, "failure")
        };
        view! {
            <li class=(place >= PRINTED_FINDINGS).then_some("on-screen")>
                <Badge tone>{kind}</Badge>" "<code>{finding.code}</code>
                <p dir="auto">{finding.message}</p>
            </li>
        }
    });
    (findings.len() > 0).then(|| {
        view! {
            <Section title="Reasons">
                <ul class="rows">{findings.collect_view()}</ul>
                {(omitted > 0).then(|| view! {
                    <p class="quiet on-screen">
                        "And "{counted(omitted, "more finding")}" of the same kinds."
                    </p>
                })}
                {(unprinted > 0).then(|| view! {
                    <p class="quiet on-paper">
                        "And "{counted(unprinted + omitted, "more finding")}", at the address below."
                    </p>
                })}
            </Section>
        }
    })
}

/// Leads from the paper to this page.
#[component]
fn WayBack(url: String, qr_code: QrCode) -> impl IntoView {
    let file = qr_code.render::<svg::Color>().build();
    // The file's XML declaration has no place inside HTML.
    let image = file[file.find("<svg").unwrap_or(0)..].to_owned();
    view! {
        <div class="way-back">
            <div role="img" aria-label="QR code of this page's address" inner_html=image></div>
            <p>
                "Paper proves nothing by itself. Scan the code or open this address to check a \
                 file against the certificate, and to download the signed original."
                <code>{url}</code>
            </p>
        </div>
    }
}
