//! Reads and checks evidence bundles, without unpacking them to disk. `docs/bundles.md` has the
//! rules.

mod archive;
mod bag;
mod check;
mod create;
mod error;
mod findings;
mod hashing;
mod limits;
mod path;
mod profile;
mod reason;
mod report;
mod rules;
mod source;
mod sums;
#[cfg(test)]
mod tests;
mod text;
mod tree;

use std::{
    io::{Read, Seek, Write},
    path::Path,
};

pub use check::Inspection;
pub use create::{CreateError, Created};
pub use error::Error;
pub use limits::Limits;
pub use profile::{Profile, UnknownProfile};
pub use report::{Finding, Report, Verdict};

/// Gives the verdict on `source` under `profile`. The same bytes and profile always give the same
/// report.
pub fn check(
    mut source: impl Read + Seek + Send,
    profile: Profile,
    limits: Limits,
) -> Result<Report, Error> {
    check::check(&mut source, profile, limits)
}

/// Says which profile `source` seems made for and whether it can be read as an archive, but gives
/// no verdict.
/// Fails only if no profile could take it.
pub fn inspect(mut source: impl Read + Seek + Send, limits: Limits) -> Result<Inspection, Error> {
    check::inspect(&mut source, limits)
}

/// Packs `dir` as a zip that passes [`Profile::Strict`], calling `progress` with the bytes done and
/// the total.
/// After an error, whatever was written to `out` must be thrown away.
pub fn create(
    dir: &Path,
    mut out: impl Write + Seek,
    progress: &mut dyn FnMut(u64, u64),
) -> Result<Created, CreateError> {
    create::create(dir, &mut out, Limits::default(), progress)
}
