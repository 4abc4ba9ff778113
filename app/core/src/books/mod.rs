//! `aether books`: what must always be true of the database, checked in one snapshot.
//!
//! The `comparison` holds it against Stripe and changes nothing. `nightly`, `recovery` and `import`
//! mend what that finds.

pub mod comparison;
pub mod import;
mod mend;
pub mod nightly;
pub mod recovery;
mod rules;

use crate::{Result, Shop};

/// How many offenders a line names. Each rule's query finds one more, to show that there are more.
const NAMED: usize = 20;

/// One line for each rule that is broken; none when the books balance.
pub async fn check(shop: &Shop) -> Result<Vec<String>> {
    let view = shop.db.snapshot().await?;
    let mut faults = Vec::new();
    for rule in rules::all() {
        let mut offenders: Vec<String> = rule.offenders.column(&view).await?;
        if let Some(one_too_many) = offenders.get_mut(NAMED) {
            *one_too_many = "and more".into();
        }
        if !offenders.is_empty() {
            faults.push(format!("{}: {}", rule.fault, offenders.join(", ")));
        }
    }
    Ok(faults)
}
