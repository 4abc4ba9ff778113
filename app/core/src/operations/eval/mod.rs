//! `aether eval`: puts questions through the pipeline that orders take, and judges the model.

mod cases;
mod report;

use std::time::Instant;

pub use cases::Case;
pub use report::{Check, Report, TierFigures};
use serde::Serialize;

use crate::{
    Error, Result, Shop,
    oracle::{self, Oracle, alarms, spending::Spent},
    services::model::{Cause, Failure},
    values::clock::{MINUTE, SECOND},
    verdicts::{
        Ruling,
        writing::{Fault, Flaw, Writer, Written},
    },
};

/// A free key meets its rate limit often in a run of this length.
const WAITS_FOR_THE_SERVER: u32 = 3;

/// What the pipeline made of one case.
#[derive(Serialize)]
pub struct Trial {
    #[serde(flatten)]
    pub case: Case,
    /// None when the model gave nothing that could be delivered.
    pub ruling: Option<Ruling>,
    pub flaw: Option<Flaw>,
    pub gate_misses: Vec<Fault>,
    pub seconds: f64,
    pub spent: Spent,
}

/// One case at a time, so that the times are the model's own. A model that cannot be reached is
/// an error, not a judgement.
pub async fn run(shop: &Shop, cases: Vec<Case>, on_each: impl Fn()) -> Result<Report> {
    for case in &cases {
        require_room(shop, case)?;
    }
    let mut trials = Vec::new();
    for case in cases {
        trials.push(try_case(shop, case).await?);
        on_each();
    }
    Ok(Report::of(shop, trials))
}

fn require_room(shop: &Shop, case: &Case) -> Result<()> {
    let oracle = Oracle::trying_out(shop, oracle::model_for(shop, case.tier));
    Writer::new(&oracle, case.tier, &case.question)
        .require_room()
        .map_err(|_| {
            let line = case.line;
            let tier = case.tier.name();
            Error::conflict(format!(
                "The {tier} on line {line} does not fit MODEL_CONTEXT_TOKENS. Give the server a \
             larger window, or shorten the question."
            ))
        })
}

async fn try_case(shop: &Shop, case: Case) -> Result<Trial> {
    let model = oracle::model_for(shop, case.tier);
    let oracle = Oracle::trying_out(shop, model);
    let mut writer = Writer::new(&oracle, case.tier, &case.question);
    let mut started = Instant::now();
    let written = match finish_patiently(&mut writer, &mut started).await {
        Ok(written) => Some(written),
        Err(failure) if matches!(failure.cause, Cause::Unusable | Cause::Blocked) => None,
        Err(failure) => {
            let cure = alarms::cure(model, failure.cause);
            let cure = cure.unwrap_or("Check it with `aether doctor`.".into());
            let cause = failure.outage;
            return Err(Error::conflict(format!(
                "The model could not be judged. {cause}. {cure}"
            )));
        }
    };
    Ok(Trial {
        gate_misses: writer.faults(),
        flaw: written.as_ref().and_then(|written| written.flaw),
        ruling: written.map(|written| written.ruling),
        seconds: started.elapsed().as_secs_f64(),
        spent: oracle.spent(),
        case,
    })
}

/// `started` is moved on by each wait, which is no part of the model's time.
async fn finish_patiently(
    writer: &mut Writer<'_>,
    started: &mut Instant,
) -> Result<Written, Failure> {
    for _ in 0..WAITS_FOR_THE_SERVER {
        match writer.finish().await {
            Err(failure) if failure.cause == Cause::Down => {
                let wait = failure.outage.retry_after.unwrap_or(SECOND).min(MINUTE);
                tokio::time::sleep(wait).await;
                *started += wait;
            }
            outcome => return outcome,
        }
    }
    writer.finish().await
}
