//! One zip file with all that a reader needs to check a certificate when the shop is gone.

use std::io::{Cursor, Write};

use zip::{DateTime, ZipWriter, write::SimpleFileOptions};

use super::{Certificate, envelope::PAYLOAD_TYPE, signing, timestamp::Timestamp};
use crate::{Result, Shop, text::wording::fill};

/// Their indented lines are commands, which a test runs.
const INSTRUCTIONS: &str = include_str!("instructions.txt");
const TIME_STEP: &str = include_str!("time.txt");
const NO_TIME_STEP: &str = include_str!("no_time.txt");

pub async fn pack(shop: &Shop, certificate: &Certificate) -> Result<Vec<u8>> {
    let keys = serde_json::to_vec_pretty(&signing::public_keys(shop).await?)?;
    let findings = serde_json::to_vec_pretty(&certificate.report)?;
    let mut files = vec![
        ("README.txt", instructions(shop, certificate).into_bytes()),
        ("certificate.json", certificate.envelope.clone().into()),
        ("signing-key.pem", certificate.key.pem().into_bytes()),
        ("certificate-keys.json", keys),
        ("findings.json", findings),
    ];
    if let Some(timestamp) = &certificate.timestamp {
        files.push(("certificate.tsr", timestamp.reply()?));
    }
    let options = SimpleFileOptions::default().last_modified_time(zip_time(shop));
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        zip.start_file(name, options)?;
        zip.write_all(&content)?;
    }
    Ok(zip.finish()?.into_inner())
}

/// The start of today.
fn zip_time(shop: &Shop) -> DateTime {
    let today = shop.now().in_zone(&shop.settings.zone);
    let (year, month, day) = (today.year() as u16, today.month() as u8, today.day() as u8);
    DateTime::from_date_and_time(year, month, day, 0, 0, 0).unwrap_or_default()
}

fn instructions(shop: &Shop, certificate: &Certificate) -> String {
    let statement = &certificate.statement;
    let time_step = certificate.timestamp.as_ref().map(time_step);
    let values = [
        ("shop", shop.settings.shop_name.as_str()),
        ("link", &certificate.url(shop)),
        ("hash", &statement.bundle_hash),
        ("profile", &statement.profile_id),
        ("verdict", statement.verdict.as_str()),
        ("claim", &statement.claim().replace(". ", ".\n")),
        ("fingerprint", &certificate.key.fingerprint()),
        ("type", PAYLOAD_TYPE),
        ("type_length", &PAYLOAD_TYPE.len().to_string()),
        ("time_step", time_step.as_deref().unwrap_or(NO_TIME_STEP)),
    ];
    fill(INSTRUCTIONS, &values)
}

fn time_step(timestamp: &Timestamp) -> String {
    let values = [
        ("authority", timestamp.authority.as_str()),
        ("time", &timestamp.time()),
        ("seconds", &timestamp.stamped_at.seconds().to_string()),
    ];
    fill(TIME_STEP, &values)
}
