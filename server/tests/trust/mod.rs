//! What a certificate's reader relies on, who is not its buyer and need not trust the shop.

mod claims;
mod download;
mod keys;
mod openssl;
mod timestamps;

use std::{collections::BTreeMap, io::Read};

use reqwest::Method;

use crate::harness::*;

/// Buys an execution, spends it, and gives the path of the certificate's page.
async fn certify(shop: &TestShop, profile: &str, bundle: &[u8]) -> String {
    let session = shop.execution().await;
    let buyer = shop.visitor();
    buyer.upload(&session, profile, bundle).await.is(202);
    shop.settle().await;
    page_of(&buyer, &session).await.expect("it is certified")
}

/// As `certify`, but `node` does the work, under its own settings.
async fn certify_on(node: &Node, shop: &TestShop, session: &str) -> String {
    let buyer = shop.visitor().on(&node.url);
    buyer.upload(session, "public", b"evidence").await.is(202);
    let is_certified = async || page_of(&buyer, session).await.is_some();
    eventually("it is certified", is_certified).await;
    page_of(&buyer, session).await.unwrap()
}

async fn page_of(buyer: &Browser, session: &str) -> Option<String> {
    let state = buyer.get(&format!("/api/executions/{session}")).await;
    let url = url::Url::parse(state.json()["certificate_url"].as_str()?);
    Some(url.unwrap().path().to_owned())
}

async fn bytes_at(reader: &Browser, path: &str) -> Vec<u8> {
    let response = reader.request(Method::GET, path).send().await.unwrap();
    assert_eq!(response.status(), 200, "{path}");
    response.bytes().await.unwrap().into()
}

/// The files of a certificate's download, by name.
async fn download(reader: &Browser, page: &str) -> BTreeMap<String, Vec<u8>> {
    let zip = bytes_at(reader, &format!("{page}.zip")).await;
    let mut zip = zip::ZipArchive::new(std::io::Cursor::new(zip)).unwrap();
    let names = ["README.txt", "certificate.json", "certificate.tsr"];
    let more_names = ["certificate-keys.json", "findings.json", "signing-key.pem"];
    let mut files = BTreeMap::new();
    for name in names.into_iter().chain(more_names) {
        if let Ok(mut file) = zip.by_name(name) {
            file.read_to_end(files.entry(name.to_owned()).or_default())
                .unwrap();
        }
    }
    assert_eq!(files.len(), zip.len());
    files
}

fn fingerprint_on(page: &Answer) -> String {
    between(&page.text(), "Key fingerprint ", " ").to_owned()
}

/// Sends a form whose one field is a file.
async fn send_file(browser: &Browser, path: &str, file: &[u8]) -> Answer {
    let head = b"--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a\"\r\n\r\n";
    let request = browser
        .request(Method::POST, path)
        .header("content-type", "multipart/form-data; boundary=b")
        .body([head, file, b"\r\n--b--\r\n"].concat());
    browser.send(request).await
}
