//! The release's commands and flags, run in the order of the list on the release's data.

use std::{collections::BTreeMap, fs};

use serde::Deserialize;

use super::{
    exchange::assert_none,
    fixture::{Fixture, surface},
};
use crate::harness::*;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    command: String,
    #[serde(default)]
    settings: BTreeMap<String, String>,
    exit: i32,
    #[serde(default)]
    says: String,
}

#[tokio::test]
async fn every_command_and_flag_exits_as_it_did() {
    let fixture = Fixture::sqlite();
    fs::write(fixture.file("certificate.json"), fixture.name("envelope")).unwrap();
    fs::write(fixture.file("keys.json"), fixture.name("keys")).unwrap();
    let mut faults = Vec::new();
    for entry in surface::<Entry>("commands") {
        let ran = Ran::of(fixture.aether(&entry.command).envs(&entry.settings)).await;
        let said = format!("{}{}", ran.out, ran.err);
        // An unknown flag also exits with 2, and is answered with the usage.
        let was_understood = !ran.err.contains("Usage:");
        if ran.code != entry.exit || !said.contains(&fixture.fill(&entry.says)) || !was_understood {
            faults.push(format!(
                "aether {}: exit {}: {said}",
                entry.command, ran.code
            ));
        }
    }
    assert_none(&faults);
}
