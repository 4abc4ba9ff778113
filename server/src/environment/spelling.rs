//! Names that are nearly those of settings.

use aether_core::settings::known;

/// The S3 client and other programs know many more, so only a near miss of these is unknown.
const OF_S3: [&str; 7] = [
    "AWS_ACCESS_KEY_ID",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SESSION_TOKEN",
    "AWS_REGION",
    "AWS_DEFAULT_REGION",
    "AWS_ENDPOINT",
    "AWS_ALLOW_HTTP",
];

pub fn is_known(name: &str) -> bool {
    if name.starts_with("AWS_") {
        return nearest(name, 2).is_none_or(|meant| meant == name);
    }
    known::ALL.iter().any(|setting| setting.name == name)
}

/// The setting that `name` is at most `slips` keystrokes from.
pub fn nearest(name: &str, slips: usize) -> Option<&'static str> {
    let names = known::ALL.iter().map(|setting| setting.name).chain(OF_S3);
    let distances = names.map(|known| (strsim::damerau_levenshtein(name, known), known));
    let (distance, known) = distances.min()?;
    (distance <= slips).then_some(known)
}

/// The environment is full of other programs' names, so only a very near one is worth a warning.
pub fn doubt(name: &str) -> Option<String> {
    if is_known(name) {
        return None;
    }
    let meant = nearest(&name.to_uppercase(), (name.len() / 7).min(2))?;
    Some(format!(
        "{name} in the environment is not a setting, and is ignored. Did you mean {meant}?"
    ))
}
