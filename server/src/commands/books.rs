//! The commands that hold the shop against Stripe.

use std::process::ExitCode;

use aether_core::{
    Result, Shop,
    books::{
        self,
        comparison::{self, Scope},
        import,
    },
    values::money::counted,
};
use indicatif::ProgressBar;

use super::exit;

pub async fn check(shop: &Shop, with_stripe: bool) -> Result<ExitCode> {
    let mut faults = books::check(shop).await?;
    if with_stripe {
        faults.extend(comparison::compare(shop, Scope::Everything).await?.lines());
    }
    if !faults.is_empty() {
        println!("{}", faults.join("\n"));
    } else if with_stripe {
        println!("The books balance, and agree with Stripe's.");
    } else {
        println!("The books balance.");
    }
    Ok(exit(faults.is_empty()))
}

pub async fn import(shop: &Shop, dry_run: bool) -> Result<String> {
    let bar = ProgressBar::no_length();
    let show = |done, total| {
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    };
    let report = import::run(shop, dry_run, show).await;
    bar.finish_and_clear();
    let report = report?;
    let verb = if dry_run { "Would import" } else { "Imported" };
    let mut lines = vec![format!(
        "{verb} {}, with no welcome sent. The shop had {} already.",
        counted(report.imported, "subscription"),
        report.known
    )];
    if !report.unplaced.is_empty() {
        lines.push("These need you:".into());
        lines.extend(report.unplaced.iter().map(|line| format!("  {line}")));
    }
    Ok(lines.join("\n"))
}
