//! The page, the letter and the terms say what was checked, and no more.

use std::{fs, io::Write};

use aether_core::values::secrets;

use super::*;
use crate::certificates::bag;

const EXISTED: &str = "A file with this hash existed on 2027-01-12, 15:00:00 UTC.";
const UNCHECKED: &str = "Nothing inside it was checked.";
const RELEASED_WORDING: &str = "tests/releases/0bae109/wording";

fn with_checksums() -> Vec<u8> {
    let sums = format!("{}  a.txt\n", secrets::sha256("a"));
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in [("a.txt", "a"), ("SHA256SUMS", &sums)] {
        let options = zip::write::SimpleFileOptions::default();
        zip.start_file(name, options).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn last_letter(shop: &TestShop) -> String {
    let letter = shop.last_mail(BUYER).text;
    letter.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[tokio::test]
async fn each_profile_claims_only_what_it_checked() {
    let shop = TestShop::open().await;
    let reader = shop.visitor();
    let terms = reader.get("/terms").await;
    for (profile, bundle, stamp, found) in [
        ("public", bag(), "RECORDED", UNCHECKED),
        ("bagit", bag(), "VERIFIED", "It was a valid BagIt bag"),
        ("strict", bag(), "VERIFIED", "It was a BagIt 1.0 bag"),
        (
            "checksums",
            with_checksums(),
            "VERIFIED",
            "It was an archive",
        ),
        ("checksums", bag(), "NOT VERIFIED", "It did not meet"),
    ] {
        let page = reader.get(&certify(&shop, profile, &bundle).await).await;
        page.says(&format!("42 Sisters {stamp} "));
        for words in [page.text(), last_letter(&shop)] {
            let claim = format!("{EXISTED} {found}");
            assert_eq!(words.matches(&claim).count(), 1, "{words}");
            assert_eq!(words.contains("intact"), stamp == "VERIFIED", "{words}");
        }
        if stamp != "NOT VERIFIED" {
            terms.says(&format!("{profile}@1.0.0 : {found}"));
        }
    }
    shop.close().await;
}

#[tokio::test]
async fn the_buyer_reads_the_public_claim_before_paying_and_before_confirming() {
    let shop = TestShop::open().await;
    let (buyer, page) = (
        shop.visitor(),
        format!("/certify/{}", shop.execution().await),
    );
    let upload = format!("{page}/upload");
    send_file(&buyer, &upload, b"evidence").await.is(303);
    for page in ["/certify", &page] {
        let page = buyer.get(page).await;
        page.says("states only that a file with this hash existed at this time");
        page.lacks("complete and intact");
    }
    shop.close().await;
}

#[tokio::test]
async fn wording_from_the_release_keeps_its_edits_and_loses_its_untruth() {
    let shop = TestShop::with(&[("WORDING_DIR", RELEASED_WORDING)]).await;
    certify(&shop, "public", b"evidence").await;
    let letter = last_letter(&shop);
    assert!(letter.contains("Your bundle has been checked."), "{letter}");
    assert_eq!(letter.matches(UNCHECKED).count(), 1, "{letter}");
    assert!(!letter.contains("intact"), "{letter}");
    let terms = shop.visitor().get("/terms").await;
    terms.says("What the lighthouse sells").says(UNCHECKED);
    terms.lacks("the files that you uploaded were complete");
    shop.close().await;
}

#[tokio::test]
async fn a_letter_in_the_owners_own_words_still_states_the_claim() {
    let folder = tempfile::tempdir().unwrap();
    let passage = "== letter.certificate ==\nVoilà\n\n[Ouvrir]({link})";
    fs::write(folder.path().join("mine.txt"), passage).unwrap();
    let shop = TestShop::with(&[("WORDING_DIR", folder.path().to_str().unwrap())]).await;
    certify(&shop, "public", b"evidence").await;
    assert_eq!(shop.last_mail(BUYER).subject, "Voilà");
    assert!(last_letter(&shop).contains(&format!("{EXISTED} {UNCHECKED}")));
    shop.close().await;
}
