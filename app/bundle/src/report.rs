//! What a check hands back.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Eq, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Verified,
    NotVerified,
}

impl Verdict {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Verified => "verified",
            Self::NotVerified => "not_verified",
        }
    }
}

#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Finding {
    pub code: String,
    pub warning: bool,
    /// The file concerned, shortened and with control characters escaped.
    pub path: Option<String>,
    /// A sentence that stands alone: it names the file too.
    pub message: String,
}

#[derive(Clone, PartialEq, Eq, Debug, Serialize, Deserialize)]
pub struct Report {
    /// The SHA-256 of the upload, in hex.
    pub bundle_hash: String,
    pub verdict: Verdict,
    /// Each code found, once: failures, then warnings.
    pub reason_codes: Vec<String>,
    /// The first few findings of every code, in the order of `reason_codes`.
    pub findings: Vec<Finding>,
    pub omitted_findings: u64,
    /// The evidence itself, without manifests, other tag files and ignored litter.
    pub files: u64,
    pub bytes: u64,
}
