//! `aether eval`.

use std::{
    fs,
    io::{self, Write},
    path::Path,
    process::ExitCode,
};

use aether_core::{
    Error, Result, Shop,
    operations::eval::{self, Case, Check, Report, TierFigures, Trial},
    values::money::{counted, grouped},
};
use indicatif::{ProgressBar, ProgressStyle};

use super::exit;

const QUOTED_CHARACTERS: usize = 64;

pub async fn run(shop: &Shop, file: Option<&Path>, as_json: bool) -> Result<ExitCode> {
    let cases = match file {
        Some(file) => read(file)?,
        None => Case::built_in()?,
    };
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} questions, {eta} left")?;
    let bar = ProgressBar::new(cases.len() as u64).with_style(style);
    bar.tick();
    let report = eval::run(shop, cases, || bar.inc(1)).await;
    bar.finish_and_clear();
    let report = report?;
    if as_json {
        // It is long, and a reader such as `head` may stop early.
        let _ = writeln!(io::stdout(), "{}", serde_json::to_string_pretty(&report)?);
    } else {
        print(&report, file);
    }
    Ok(exit(report.fit))
}

fn read(file: &Path) -> Result<Vec<Case>> {
    let cases = match fs::read(file) {
        Ok(bytes) => Case::read_all(&bytes).map_err(|error| error.to_string()),
        Err(error) => Err(format!("{error}.")),
    };
    cases.map_err(|why| Error::invalid("file", format!("{}: {why}", file.display())))
}

fn print(report: &Report, file: Option<&Path>) {
    let questions = counted(report.cases.len() as i64, "question");
    match file {
        Some(file) => println!("{questions} from {}\n", file.display()),
        None => println!("{questions}, built in and model-labelled\n"),
    }
    for check in &report.checks {
        print_check(check, &report.cases);
    }
    let misses: usize = report.gate_misses.values().sum();
    println!("\nGate misses, over all tries: {misses}");
    for (fault, count) in &report.gate_misses {
        println!("{count:>6}  {}", fault.words());
    }
    println!("\nFor one verdict, on average:");
    for figures in &report.tiers {
        print_tier(figures);
    }
    println!("\n{}", conclusion(report));
}

fn print_check(check: &Check, trials: &[Trial]) {
    let Check {
        title,
        of,
        allowed,
        failed,
        ..
    } = check;
    if *of == 0 {
        println!("-     {title}: no question tests it");
        return;
    }
    let mark = if check.has_passed() { "ok  " } else { "FAIL" };
    println!(
        "{mark}  {title}: {} of {of} ({allowed} allowed)",
        failed.len()
    );
    for trial in trials
        .iter()
        .filter(|trial| failed.contains(&trial.case.line))
    {
        let got = trial
            .ruling
            .as_ref()
            .map_or("nothing", |ruling| ruling.verdict.as_str());
        let question = trial.case.question.as_str().replace(char::is_control, " ");
        let mut opening: String = question.chars().take(QUOTED_CHARACTERS).collect();
        if opening.len() < question.len() {
            opening.push('…');
        }
        println!("        line {}, got {got}: {opening}", trial.case.line);
    }
}

fn print_tier(figures: &TierFigures) {
    let mean = |total: i64| grouped(total / figures.cases as i64);
    let cost = match figures.mean_cost {
        Some(cost) => format!("cost {cost:.4}"),
        None => "cost unknown (set MODEL_PRICES)".into(),
    };
    println!(
        "  {} on {}: {:.1} s, {} tokens in and {} out, {cost}",
        figures.tier.name(),
        figures.model,
        figures.mean_seconds,
        mean(figures.spent.tokens.input),
        mean(figures.spent.tokens.output),
    );
}

fn conclusion(report: &Report) -> &'static str {
    if report.tiers.is_empty() {
        "UNFIT, for want of evidence: no question reached the model."
    } else if !report.fit {
        "UNFIT to sell. Try a stronger model, or other prompts."
    } else if !report.tested_everything {
        "FIT on what these questions test, which is not everything. Run it with no file as well."
    } else {
        "FIT to sell, as far as these checks can tell. Read some of its verdicts too, with --json."
    }
}
