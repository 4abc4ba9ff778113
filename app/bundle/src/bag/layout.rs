//! Which manifests a bag has, told from file names alone (sections 2.1.3, 2.2.1 and 2.4).

use super::manifest::{Manifest, Scope};
use crate::{
    findings::Findings,
    hashing::{Algorithm, Algorithms},
    reason::Reason,
    tree::{File, Tree},
};

#[derive(Default)]
pub struct Layout<'a> {
    /// At most one for each scope and algorithm.
    pub manifests: Vec<Manifest<'a>>,
    pub payload_algorithms: Algorithms,
    pub tag_algorithms: Algorithms,
}

pub fn is_payload(path: &str) -> bool {
    path.starts_with("data/")
}

/// What a file with this path would be a manifest of, and how it spells its algorithm.
pub fn manifest_name(path: &str) -> Option<(Scope, &str)> {
    let (scope, rest) = path
        .strip_prefix("tag")
        .map_or((Scope::Payload, path), |rest| (Scope::Tags, rest));
    let label = rest.strip_prefix("manifest-")?.strip_suffix(".txt")?;
    (!label.contains('/')).then_some((scope, label))
}

impl<'a> Layout<'a> {
    pub fn read(tree: &Tree<'a>, findings: &mut Findings) -> Self {
        let mut layout = Self::default();
        let mut has_payload_manifest = false;
        for file in tree.files() {
            if let Some((scope, label)) = manifest_name(file.path) {
                has_payload_manifest |= scope == Scope::Payload;
                layout.add(file, scope, label, findings);
            }
        }
        if !has_payload_manifest {
            findings.add_general(
                Reason::ManifestMissing,
                "has no payload manifest, such as manifest-sha256.txt",
            );
        }
        if !tree.has_folder("data") {
            findings.add(
                Reason::PayloadFolderMissing,
                "data/",
                "is missing; a bag keeps its files in that folder",
            );
        }
        for Manifest {
            file, algorithm, ..
        } in &layout.manifests
        {
            if has_payload_manifest && !layout.payload_algorithms.contains(*algorithm) {
                findings.add(
                    Reason::TagAlgorithmDiffers,
                    file.path,
                    "uses an algorithm that no payload manifest uses",
                );
            }
        }
        layout
    }

    fn add(&mut self, file: File<'a>, scope: Scope, label: &str, findings: &mut Findings) {
        let name = label.to_ascii_lowercase().replace(['-', '_'], "");
        // A bag is valid only once every manifest is verified, so one that we cannot check fails
        // it.
        let Some(algorithm) = Algorithm::ALL
            .into_iter()
            .find(|algorithm| algorithm.name() == name)
        else {
            let problem =
                "uses an algorithm other than MD5, SHA-1, SHA-224, SHA-256, SHA-384 and SHA-512";
            return findings.add(Reason::AlgorithmUnsupported, file.path, problem);
        };
        let algorithms = match scope {
            Scope::Payload => &mut self.payload_algorithms,
            Scope::Tags => &mut self.tag_algorithms,
        };
        if algorithms.contains(algorithm) {
            return findings.add(
                Reason::DuplicateEntry,
                file.path,
                "is a second manifest for the same algorithm",
            );
        }
        if label != name {
            findings.add(
                Reason::NonstandardPath,
                file.path,
                format_args!("should spell its algorithm \"{name}\""),
            );
        }
        algorithms.insert(algorithm);
        self.manifests.push(Manifest {
            file,
            scope,
            algorithm,
        });
    }

    pub fn manifest(&self, file: File) -> Option<Manifest<'a>> {
        self.manifests
            .iter()
            .find(|manifest| manifest.file.index == file.index)
            .copied()
    }

    pub fn has_strong_manifest(&self) -> bool {
        self.payload_algorithms.contains(Algorithm::Sha256)
            || self.payload_algorithms.contains(Algorithm::Sha512)
    }
}
