//! A certificate's public page, its JSON, and the page that checks one.

use aether_core::{
    certificates::{
        Verdict,
        envelope::{Envelope, Statement},
        run::Certificate,
        signing,
    },
    reports::Tone,
    values::money::counted,
};
use axum::response::{IntoResponse, Response};
use leptos::prelude::*;

use crate::{
    ui::{self, View},
    web::{Document, Fields, Form, Id, Page, Reply, Visit, Width, answer},
};

pub async fn page(visit: Visit, Id(name): Id) -> Page<Response> {
    let id = name.strip_suffix(".json").unwrap_or(&name);
    let Certificate {
        envelope,
        statement,
        report,
    } = Certificate::find(&visit.shop, id).await?;
    if id != name {
        return Ok((
            [
                ("content-type", "application/json"),
                ("x-robots-tag", "noindex"),
            ],
            envelope,
        )
            .into_response());
    }
    let (token, word, sentence) = match statement.verdict {
        Verdict::Verified => (
            "GREEN",
            "VERIFIED",
            "These exact files were complete and intact under this profile at the time of execution.",
        ),
        Verdict::NotVerified => (
            "RED",
            "NOT VERIFIED",
            "These exact files did not meet this profile at the time of execution.",
        ),
    };
    let findings = report.findings.iter().map(|finding| {
        let kind = if finding.warning {
            ui::badge("warning", Tone::Waiting)
        } else {
            ui::badge("failure", Tone::Bad)
        };
        vec![
            kind,
            ui::text(" "),
            ui::code(&finding.code),
            ui::para(visit.shop.voice.mask(&finding.message)),
        ]
        .into_any()
    });
    let more = (report.omitted_findings > 0).then(|| {
        ui::quiet(format!(
            "And {} of the same kinds.",
            counted(report.omitted_findings as i64, "more finding")
        ))
    });
    let reasons = (!report.findings.is_empty()).then(|| {
        ui::section(
            "Reasons",
            [ui::list("rows", findings)].into_iter().chain(more),
        )
    });
    let contents = format!(
        "{}, {}",
        counted(report.files as i64, "file"),
        counted(report.bytes as i64, "byte")
    );
    let certificate = view! {
        <article class="ruling">
            <div class="docket"><h1>"VERIFRAX certificate"</h1><span>{visit.shop.settings.shop_name.clone()}</span></div>
            <p class="token"><strong class="stamp" data-token=token>{word}</strong></p>
            <p class="summary">{sentence}" It says nothing about whether they are true."</p>
            {ui::facts(facts(&statement).into_iter().chain([("Contents", ui::text(contents)), ("Certificate", ui::code(id)), ("Signature", ui::text("Ed25519, valid"))]))}
            {reasons}
        </article>
    };
    let links = [
        ui::button_link("Download the JSON", format!("/certificates/{id}.json")),
        ui::link(
            "The shop's public keys",
            "/.well-known/certificate-keys.json",
        ),
    ];
    let command = ui::code_block(
        "aether certificate verify certificate.json \\\n  --keys certificate-keys.json --bundle evidence.zip",
    );
    let offline = ui::group(
        "afterwards",
        [
            ui::actions(links),
            ui::para("Only the JSON is signed. Check it offline with any DSSE library, or:"),
            command,
        ],
    );
    Ok(Document::new(
        "VERIFRAX certificate",
        Width::Text,
        [certificate.into_any(), offline],
    )
    .into_response())
}

fn facts(statement: &Statement) -> [(&'static str, View); 6] {
    let codes = Some(statement.reason_codes.join(", ")).filter(|codes| !codes.is_empty());
    [
        ("Verdict", ui::code(statement.verdict.as_str())),
        ("Bundle SHA-256", ui::code(&statement.bundle_hash)),
        ("Profile", ui::code(&statement.profile_id)),
        ("Reason codes", ui::text(codes.unwrap_or("None".into()))),
        ("Executed at", ui::text(&statement.executed_at)),
        ("VERIFRAX version", ui::text(&statement.verifrax_version)),
    ]
}

pub async fn check_page(visit: Visit) -> Document {
    let statement = visit
        .returned
        .as_ref()
        .and_then(|returned| serde_json::from_str(&returned.shown.first()?.1).ok());
    let valid = statement.map(|statement| {
        ui::note(
            Tone::Good,
            [
                ui::para("This shop signed this certificate, and it is unchanged. It states:"),
                ui::facts(facts(&statement)),
            ],
        )
    });
    let form = Form::new(&visit, "certificates/check", &[])
        .area("certificate", "The certificate's JSON", "", 8, "")
        .submit("Check the signature");
    Document::headed(
        "Check a certificate",
        Width::Text,
        valid.into_iter().chain([form]),
    )
    .public()
}

#[server(prefix = "/forms", endpoint = "certificates/check")]
async fn check_certificate(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    answer(async move |visit| {
        let statement = Envelope::parse(form.get("certificate").as_bytes())?
            .verify(&signing::public_keys(&visit.shop).await?)?;
        Ok(Reply::Show(vec![(
            "statement".into(),
            serde_json::to_string(&statement)?,
        )]))
    })
    .await
}
