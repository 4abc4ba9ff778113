//! Profiles, inspection and the manual page.

use std::io::Cursor;

use super::fixtures::*;
use crate::{
    Limits,
    Profile::{self, Bagit, Checksums, Public, Strict},
    inspect,
    reason::Reason,
};

#[test]
fn profile_ids_parse_in_any_case() {
    for profile in Profile::ALL {
        assert_eq!(format!(" {profile}\n").to_uppercase().parse(), Ok(profile));
        assert!(
            "bagit"
                .parse::<Profile>()
                .unwrap_err()
                .to_string()
                .contains(profile.id())
        );
    }
}

#[test]
fn the_public_profile_records_any_file() {
    let report = gives(b"PK\x03\x04 not really a zip", Public, &[]);
    assert_eq!((report.files, report.bytes), (1, 21));
}

#[test]
fn inspection_goes_by_layout_and_not_by_validity() {
    let loose = Files::default().with("a", "1");
    let cases = [
        (bag("1.0").sealed().with("data/a.txt", "changed"), Strict),
        (bag("1.0"), Bagit),
        (bag("0.97").sealed(), Bagit),
        (bag("1.0").without("bagit.txt"), Bagit),
        (loose.clone().with_sums(), Checksums),
        (loose, Public),
    ];
    for (files, expected) in cases {
        for bytes in files.renamed(|name| format!("top/{name}")).every_format() {
            let inspection = inspect(Cursor::new(bytes), Limits::default()).unwrap();
            assert_eq!(inspection.looks_like, expected);
            assert!(inspection.unreadable_as_archive.is_none());
        }
    }
}

#[test]
fn only_the_same_profile_suits_or_bagit_for_a_strict_bag() {
    let suited = |chosen: Profile| {
        Profile::ALL
            .into_iter()
            .filter(|&look| chosen.suits(look))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        Profile::ALL.map(suited),
        [
            vec![Bagit, Strict],
            vec![Strict],
            vec![Checksums],
            vec![Public]
        ]
    );
}

#[test]
fn the_manual_lists_every_reason_code_in_order() {
    let manual = include_str!("../../../../docs/bundles.md");
    let (_, tables) = manual.split_once("## Reason codes").unwrap();
    let listed: Vec<_> = tables
        .lines()
        .filter_map(|row| row.strip_prefix("| `")?.split('`').next())
        .collect();
    assert_eq!(
        listed,
        Reason::ALL
            .iter()
            .map(|reason| reason.code())
            .collect::<Vec<_>>()
    );
}
