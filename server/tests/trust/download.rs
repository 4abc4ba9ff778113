//! The files that a reader takes away, and brings back.

use aether_core::{certificates::signing, records::audit::Admin, values::secrets};
use base64::{Engine, engine::general_purpose::STANDARD};

use super::*;
use crate::certificates::bag;

#[tokio::test]
async fn the_download_holds_what_is_served_and_the_key_that_signed() {
    let shop = TestShop::with(&[("FORBIDDEN_TERMS", "SHA256SUMS")]).await;
    let (reader, page) = (shop.visitor(), certify(&shop, "checksums", &bag()).await);
    let fingerprint = fingerprint_on(&reader.get(&page).await);
    let owner = Admin::at_the_command_line();
    signing::rotate(&shop.core, &owner).await.unwrap();

    let files = download(&reader, &page).await;
    let file = |name: &str| std::str::from_utf8(&files[name]).unwrap();
    let json = |name: &str| serde_json::from_str::<Value>(file(name)).unwrap();
    for ending in ["json", "tsr"] {
        let served = bytes_at(&reader, &format!("{page}.{ending}")).await;
        assert_eq!(files[&format!("certificate.{ending}")], served);
    }
    let keys = reader.get("/.well-known/certificate-keys.json").await;
    assert_eq!(json("certificate-keys.json"), keys.json());
    let key = STANDARD.decode(between(file("signing-key.pem"), "\n", "\n"));
    assert_eq!(secrets::sha256(key.unwrap()), fingerprint);
    assert!(file("README.txt").contains(&fingerprint));
    assert!(!file("README.txt").contains('{'), "a value is not filled");
    let findings = json("findings.json");
    assert_eq!(findings["findings"][0]["code"], "manifest_missing");
    assert!(!file("findings.json").contains("SHA256SUMS"), "{findings}");

    reader.get("/certificates").await.says(&fingerprint);
    reader.get(&format!("{page}.pdf")).await.is(404);
    for name in ["nothing.zip", ".tsr", "%00.json", "%ff"] {
        let missing = reader.get(&format!("/certificates/{name}")).await;
        missing.is(404).says("Nothing here");
    }
    shop.close().await;
}

#[tokio::test]
async fn a_certificate_is_checked_from_a_file() {
    let shop = TestShop::open().await;
    let (reader, page) = (shop.visitor(), certify(&shop, "public", b"evidence").await);
    let envelope = reader.get(&format!("{page}.json")).await;
    let saved_on_windows: Vec<u8> = format!("\u{feff}{:#}\r\n", envelope.json())
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let changed = envelope.body.replace("\"eyJ2", "\"eyJ3");
    let zip = bytes_at(&reader, &format!("{page}.zip")).await;
    for (file, status, words) in [
        (
            envelope.body.as_bytes(),
            200,
            "Nothing inside it was checked",
        ),
        (&saved_on_windows, 200, &secrets::sha256("evidence")),
        (changed.as_bytes(), 400, "it has been changed"),
        (b"\xff evidence", 400, "That is not a certificate"),
        (&zip, 400, "Unpack the download"),
        (b"", 400, "Choose the certificate's JSON file"),
    ] {
        let answer = send_file(&reader, "/certificates", file).await;
        answer.is(status).says(words);
        assert_eq!(answer.text().contains("it is unchanged"), status == 200);
    }
    shop.close().await;
}
