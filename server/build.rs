//! Records the commit and the branch, which API answers name in their headers.

use std::{env, path::Path, process::Command};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // A development build is not worth compiling again for each commit.
    if env::var("PROFILE").is_ok_and(|profile| profile == "release")
        && Path::new("../.git/logs/HEAD").exists()
    {
        println!("cargo::rerun-if-changed=../.git/logs/HEAD");
    }
    for (name, option) in [
        ("AETHER_COMMIT", "--short=12"),
        ("AETHER_BRANCH", "--abbrev-ref"),
    ] {
        println!("cargo::rerun-if-env-changed={name}");
        let from_git = || {
            String::from_utf8(
                Command::new("git")
                    .args(["rev-parse", option, "HEAD"])
                    .output()
                    .ok()?
                    .stdout,
            )
            .ok()
        };
        let value = env::var(name)
            .ok()
            .or_else(from_git)
            .unwrap_or_default()
            .replace(|c: char| !c.is_ascii_graphic(), "");
        println!(
            "cargo::rustc-env={name}={}",
            if value.is_empty() { "unknown" } else { &value }
        );
    }
}
