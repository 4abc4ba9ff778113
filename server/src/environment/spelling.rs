//! Names that are nearly those of settings.

use aether_core::settings::known;

pub fn is_known(name: &str) -> bool {
    name.starts_with("AWS_") || known::ALL.iter().any(|setting| setting.name == name)
}

/// The setting that `name` is at most `slips` keystrokes from.
pub fn nearest(name: &str, slips: usize) -> Option<&'static str> {
    let names = known::ALL.iter().map(|setting| setting.name);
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
