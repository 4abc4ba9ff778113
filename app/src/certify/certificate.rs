//! A certificate's public page, and the files that share its address.

use aether_core::{
    Error, Result, Shop,
    certificates::{Certificate, dossier},
    values::ids::CertificateId,
};
use axum::{
    extract::{Path, rejection::PathRejection},
    response::{IntoResponse, Response},
};
use leptos::prelude::*;
use qrcode::QrCode;

use super::{compare::CompareFile, sheet::Sheet};
use crate::{
    ui::Section,
    web::{Document, Page, Visit, Width},
};

/// `name` is the certificate's id, and then an ending if one of its files is wanted.
pub async fn page(visit: Visit, name: Result<Path<String>, PathRejection>) -> Page<Response> {
    let Path(name) = name.map_err(|_| Error::not_found("that page"))?;
    let (id, ending) = match name.split_once('.') {
        Some((id, ending)) => (id, Some(ending)),
        None => (name.as_str(), None),
    };
    let id = CertificateId::parse(id).ok_or_else(|| Error::not_found("that page"))?;
    let certificate = Certificate::find(&visit.shop, &id).await?;
    if let Some(ending) = ending {
        return Ok(file(&visit.shop, certificate, ending).await?);
    }
    let qr_code = QrCode::new(certificate.url(&visit.shop))?;
    let hash = certificate.statement.bundle_hash.clone();
    let has_timestamp = certificate.timestamp.is_some();
    let body = visit.render(|| {
        view! {
            <Sheet certificate qr_code />
            <div class="afterwards">
                <CompareFile hash />
                <Downloads id has_timestamp />
            </div>
        }
    });
    let document = Document::new("VERIFRAX certificate", Width::Text, body);
    Ok(document.with_script("compare.js").into_response())
}

async fn file(shop: &Shop, certificate: Certificate, ending: &str) -> Result<Response> {
    let (kind, shown, content) = match (ending, &certificate.timestamp) {
        ("json", _) => ("application/json", "inline", certificate.envelope.into()),
        ("tsr", Some(stamp)) => ("application/timestamp-reply", "attachment", stamp.reply()?),
        ("tsr", None) => return Err(Error::not_found("a timestamp for that certificate")),
        ("zip", _) => {
            let zip = dossier::pack(shop, &certificate).await?;
            ("application/zip", "attachment", zip)
        }
        _ => return Err(Error::not_found("that file")),
    };
    let disposition = format!("{shown}; filename=\"certificate.{ending}\"");
    let headers = [
        ("content-type", kind),
        ("content-disposition", &disposition),
        ("x-robots-tag", "noindex"),
    ];
    Ok((headers, content).into_response())
}

#[component]
fn Downloads(id: CertificateId, has_timestamp: bool) -> impl IntoView {
    let address = |ending: &str| format!("/certificates/{id}.{ending}");
    let (zip, json) = (address("zip"), address("json"));
    let timestamp = has_timestamp.then(|| view! { <a href=address("tsr")>"The timestamp"</a> });
    let contents = if has_timestamp {
        "the signed certificate, its timestamp, the keys and the findings"
    } else {
        "the signed certificate, the keys and the findings"
    };
    view! {
        <Section title="Check it without this shop">
            <p>
                "One download holds "{contents}", with instructions that need only OpenSSL. \
                 Keep it with the file: it works even if this site is gone."
            </p>
            <div class="actions">
                <a class="button" href=zip>"Download everything"</a>
                <a href=json>"Download the JSON"</a>
                {timestamp}
                <a href="/.well-known/certificate-keys.json">"The shop's public keys"</a>
            </div>
        </Section>
    }
}
