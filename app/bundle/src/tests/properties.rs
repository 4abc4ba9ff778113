//! What must hold for any set of files.

use proptest::{
    collection::{btree_map, vec},
    prelude::*,
    sample::Index,
    test_runner::RngSeed,
};

use super::fixtures::*;
use crate::{Profile, hashing::Algorithm, path::canonical, text::read_lines};

fn payload() -> impl Strategy<Value = Files> {
    // The suffix keeps a file from having a folder's name.
    let files = btree_map(
        "data/([a-cé]{1,2}/){0,2}[a-z0-9 (*文ñ]{1,8}\\.x",
        vec(any::<u8>(), 0..600),
        1..6,
    );
    files.prop_map(|files| Files(files.into_iter().collect()))
}

fn bundle() -> impl Strategy<Value = (Files, Profile)> {
    let bag = |files: Files| {
        files
            .with("bagit.txt", declaration("1.0", "UTF-8"))
            .with_manifest(Algorithm::Sha256)
    };
    let strict = payload().prop_map(move |files| (bag(files).sealed(), Profile::Strict));
    let either = prop_oneof![
        strict,
        payload().prop_map(|files| (files.with_sums(), Profile::Checksums))
    ];
    either.prop_flat_map(|(files, profile)| {
        (Just(files.0).prop_shuffle().prop_map(Files), Just(profile))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: RngSeed::Fixed(8493),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn an_honest_bundle_verifies_in_any_order_and_format((files, profile) in bundle()) {
        files.gives(profile, &[]);
    }

    #[test]
    fn any_change_to_a_payload_file_is_caught((mut files, profile) in bundle(), pick: Index) {
        let mut payload: Vec<_> = files.0.iter_mut().filter(|(name, _)| name.starts_with("data/")).collect();
        let (name, content) = pick.get_mut(&mut payload);
        content.insert(pick.index(content.len() + 1), 0);
        let name = name.clone();
        let report = files.gives(profile, &["checksum_mismatch"]);
        prop_assert_eq!(report.findings[0].path.as_ref(), Some(&name));
    }

    #[test]
    fn a_canonical_path_has_no_part_that_climbs(path in "([./\\\\~:a]|\\.\\.|e\u{301}){0,8}") {
        if let Some(path) = canonical(&path).filter(|path| !path.is_empty()) {
            prop_assert!(path.split('/').all(|part| !matches!(part, "" | "." | "..") && !part.contains('\\')));
        }
    }

    #[test]
    fn lines_survive_any_ending_and_encoding_across_a_chunk_boundary(
        mut lines in vec("[a-zé文😀]{1,3}", 1..8),
        ending in "\n|\r|\r\n",
        wide: bool,
        short_by in 4..16_usize,
    ) {
        lines.insert(0, "a".repeat(if wide { 16 << 10 } else { 32 << 10 } - short_by));
        let text = lines.join(&ending);
        let bytes = if wide { utf16(&text, u16::to_le_bytes) } else { text.into() };
        let mut read = Vec::new();
        read_lines(&mut bytes.as_slice(), None, &mut |line| read.push(line.text.to_owned())).unwrap();
        prop_assert!(read == lines);
    }
}
