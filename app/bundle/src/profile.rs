//! The rule sets a customer can name. Certificates quote their ids, so a changed rule needs a new
//! id.

use std::{fmt, str::FromStr};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Profile {
    Bagit,
    Strict,
    Checksums,
    Public,
}

impl Profile {
    pub const ALL: [Self; 4] = [Self::Bagit, Self::Strict, Self::Checksums, Self::Public];

    pub fn id(self) -> &'static str {
        match self {
            Self::Bagit => "bagit@1.0.0",
            Self::Strict => "strict@1.0.0",
            Self::Checksums => "checksums@1.0.0",
            Self::Public => "public@1.0.0",
        }
    }

    /// For a customer who is choosing one.
    pub fn describe(self) -> &'static str {
        match self {
            Self::Bagit => {
                "A valid BagIt bag, version 0.93 to 1.0, with any usual checksum, in a zip, tar \
                 or tar.gz."
            }
            Self::Strict => {
                "A BagIt 1.0 bag with SHA-256 or SHA-512 checksums, a tag manifest and no warnings."
            }
            Self::Checksums => {
                "A zip, tar or tar.gz whose SHA256SUMS file lists every other file and matches it."
            }
            Self::Public => {
                "Any file that is not empty. The certificate states only that a file with this \
                 hash existed at this time: nothing inside it is checked."
            }
        }
    }

    /// What a verdict of `verified` establishes about the file, beyond its hash.
    pub fn finding(self) -> &'static str {
        match self {
            Self::Bagit => {
                "It was a valid BagIt bag, whose contents were complete and intact by its own \
                 manifests."
            }
            Self::Strict => {
                "It was a BagIt 1.0 bag with strong checksums and no warnings, whose contents \
                 were complete and intact by its own manifests."
            }
            Self::Checksums => {
                "It was an archive whose contents were complete and intact by its own SHA256SUMS."
            }
            Self::Public => "Nothing inside it was checked.",
        }
    }

    /// False when choosing this profile for an upload that looks like `looks_like` is probably a
    /// slip.
    pub fn suits(self, looks_like: Profile) -> bool {
        self == looks_like || (self, looks_like) == (Self::Bagit, Self::Strict)
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.id())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug, thiserror::Error)]
#[error("The profile must be one of {}.", Profile::ALL.map(Profile::id).join(", "))]
pub struct UnknownProfile;

impl FromStr for Profile {
    type Err = UnknownProfile;

    fn from_str(text: &str) -> Result<Self, UnknownProfile> {
        Self::ALL
            .into_iter()
            .find(|profile| profile.id().eq_ignore_ascii_case(text.trim()))
            .ok_or(UnknownProfile)
    }
}
