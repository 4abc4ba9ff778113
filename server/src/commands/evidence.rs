//! The offline commands: packing and checking a bundle, and verifying a certificate.

use std::{
    fs::{self, File},
    io,
    path::Path,
    process::ExitCode,
};

use aether_bundle::{Limits, Profile, Report, Verdict};
use aether_core::{
    Error, Result,
    certificates::envelope::{Envelope, KeySet},
    values::money::counted,
};
use indicatif::{ProgressBar, ProgressStyle};

use super::exit;

const UNREADABLE: u8 = 2;

pub fn create(dir: &Path, output: &Path) -> Result<ExitCode> {
    let output = std::path::absolute(output)?;
    let folder = output
        .parent()
        .unwrap_or(&output)
        .canonicalize()
        .map_err(|error| at(&output, error))?;
    if dir.canonicalize().is_ok_and(|dir| folder.starts_with(dir)) {
        return Err(Error::conflict(
            "The bundle would be inside the folder that it packs. Write it somewhere else, such \
             as -o ../bundle.zip.",
        ));
    }
    let file = tempfile::NamedTempFile::new_in(folder).map_err(|error| at(&output, error))?;
    let bar = progress(0);
    let created = aether_bundle::create(dir, file.as_file(), &mut |done, total| {
        bar.set_length(total);
        bar.set_position(done);
    });
    bar.finish_and_clear();
    let created = created?;
    file.persist(&output)
        .map_err(|failure| at(&output, failure.error))?;
    println!(
        "Packed {}, {}, into {}.",
        counted(created.files as i64, "file"),
        counted(created.bytes as i64, "byte"),
        output.display()
    );
    Ok(ExitCode::SUCCESS)
}

pub fn check(path: &Path, profile: Profile, as_json: bool) -> ExitCode {
    let report = match examine(path, profile) {
        Ok(report) => report,
        Err(error) => {
            eprintln!("aether: {error}");
            return UNREADABLE.into();
        }
    };
    if as_json {
        println!("{:#}", serde_json::json!(report));
    } else {
        println!(
            "{} under {profile}\nSHA-256 {}",
            report.verdict.as_str(),
            report.bundle_hash
        );
        report.findings.iter().for_each(|each| {
            println!(
                "{} {}: {}",
                if each.warning { "warning" } else { "failure" },
                each.code,
                each.message
            )
        });
        (report.omitted_findings > 0).then(|| println!("and {} more", report.omitted_findings));
    }
    exit(report.verdict == Verdict::Verified)
}

pub fn verify(file: &Path, keys: &Path, bundle: Option<&Path>) -> Result<ExitCode> {
    let read = |path| fs::read(path).map_err(|error| at(path, error));
    let (statement, _) = Envelope::parse(&read(file)?)?.verify(&KeySet::parse(&read(keys)?)?)?;
    if let Some(bundle) = bundle
        && examine(bundle, Profile::Public)?.bundle_hash != statement.bundle_hash
    {
        return Err(Error::conflict(format!(
            "The signature is valid, but the certificate is not about {}: the hashes differ.",
            bundle.display()
        )));
    }
    let about = if bundle.is_some() {
        ", and the certificate is about this bundle"
    } else {
        ""
    };
    println!(
        "The signature is valid{about}. It states:\n{:#}",
        serde_json::json!(statement)
    );
    Ok(ExitCode::SUCCESS)
}

fn examine(path: &Path, profile: Profile) -> Result<Report> {
    if path.is_dir() {
        return Err(Error::conflict(format!(
            "{} is a folder. Pack it first, with `aether bundle create`.",
            path.display()
        )));
    }
    let file = File::open(path).map_err(|error| at(path, error))?;
    let bar = progress(file.metadata()?.len());
    let report = aether_bundle::check(bar.wrap_read(file), profile, Limits::default());
    bar.finish_and_clear();
    report.map_err(|error| Error::conflict(error.to_string()))
}

/// It is drawn only on a terminal.
fn progress(bytes: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {bytes}/{total_bytes} {eta}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(bytes).with_style(style)
}

fn at(path: &Path, error: io::Error) -> Error {
    Error::conflict(format!("{}: {error}.", path.display()))
}
