//! OpenSSL as the authority, and as the only tool of a reader who follows the instructions.

use std::{fs, path::Path};

use axum::{Router, body::Bytes, routing::post};
use tokio::{net::TcpListener, process::Command};

use super::*;
use crate::certificates::bag;

/// A root, and under it a signer that lasts a day.
const MAKE_AUTHORITY: &str = "
    openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=Root -keyout root.key -out root.pem
    openssl req -new -newkey rsa:2048 -nodes -subj /CN=Time -keyout signer.key -out signer.csr
    openssl x509 -req -in signer.csr -CA root.pem -CAkey root.key -set_serial 2 -days 1 \
        -extfile authority.cnf -extensions signer -out signer.pem
    echo 01 > serial";

/// With a fraction of a second, and every optional field that OpenSSL can add.
const CONFIGURATION: &str = "
[signer]
extendedKeyUsage = critical, timeStamping
[tsa]
default_tsa = authority
[authority]
serial = serial
signer_cert = signer.pem
signer_key = signer.key
certs = root.pem
signer_digest = sha256
default_policy = 1.3.6.1.4.1.32473.1
digests = DIGEST
accuracy = secs:1, millisecs:500
clock_precision_digits = 6
ordering = yes
tsa_name = yes
";

async fn shell(folder: &Path, script: &str) -> Ran {
    Ran::of(Command::new("sh").args(["-ec", script]).current_dir(folder)).await
}

/// Serves `openssl ts -reply` on loopback, and gives its address.
async fn start_authority(folder: &Path, digest: &str) -> String {
    let configuration = CONFIGURATION.replace("DIGEST", digest);
    fs::write(folder.join("authority.cnf"), configuration).unwrap();
    shell(folder, MAKE_AUTHORITY).await.exits(0, "");
    let folder = folder.to_owned();
    let reply = async move |query: Bytes| {
        fs::write(folder.join("query"), query).unwrap();
        let command = "openssl ts -reply -config authority.cnf -queryfile query -out reply";
        shell(&folder, command).await.exits(0, "");
        fs::read(folder.join("reply")).unwrap()
    };
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, Router::new().route("/", post(reply))).into_future());
    url
}

/// Runs the commands in the download's instructions, and no others.
async fn follow_instructions(files: &BTreeMap<String, Vec<u8>>) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        fs::write(folder.path().join(name), content).unwrap();
    }
    let instructions = std::str::from_utf8(&files["README.txt"]).unwrap();
    let commands = instructions.lines().filter(|line| line.starts_with("    "));
    shell(folder.path(), &commands.collect::<Vec<_>>().join("\n")).await
}

#[tokio::test]
#[ignore = "needs openssl"]
async fn with_openssl_alone_a_reader_confirms_the_signature_the_file_and_the_time() {
    let authority = tempfile::tempdir().unwrap();
    let url = start_authority(authority.path(), "sha256").await;
    let shop = TestShop::with(&[("TIMESTAMP_URL", &url)]).await;
    let (evidence, reader) = (bag(), shop.visitor());
    let page = certify(&shop, "strict", &evidence).await;
    let shown = reader.get(&page).await;
    let mut files = download(&reader, &page).await;
    shop.close().await;
    files.insert("evidence.zip".into(), evidence);
    let root = fs::read(authority.path().join("root.pem")).unwrap();
    files.insert("authority.pem".into(), root);

    let ran = follow_instructions(&files).await;
    ran.exits(0, &fingerprint_on(&shown));
    ran.exits(0, "Signature Verified Successfully");
    ran.exits(0, "\"verdict\":\"verified\"");
    ran.exits(0, "MATCHES").exits(0, "Verification: OK");
    let time = between(&shown.text(), "Independent time ", ",").to_owned();
    let as_openssl_prints_it = at(&time).utc("Time stamp: %b %e %H:%M:%S");
    ran.exits(0, &as_openssl_prints_it);

    let with_a_change = async |name: &str, change: fn(&mut Vec<u8>)| {
        let mut files = files.clone();
        change(files.get_mut(name).unwrap());
        follow_instructions(&files).await
    };
    let other_file = with_a_change("evidence.zip", |file| file[100] ^= 1).await;
    assert!(other_file.out.contains("DIFFERS") && !other_file.out.contains("MATCHES"));
    let other_statement = with_a_change("certificate.json", |json| json[15] ^= 1).await;
    other_statement.exits(1, "Signature Verification Failure");
    let other_envelope = with_a_change("certificate.json", |json| json.push(b'\n')).await;
    other_envelope.exits(1, "Verification: FAILED");
}

#[tokio::test]
#[ignore = "needs openssl"]
async fn a_refusal_by_openssl_is_not_kept() {
    let authority = tempfile::tempdir().unwrap();
    let url = start_authority(authority.path(), "sha512").await;
    let shop = TestShop::with(&[("TIMESTAMP_URL", &url)]).await;
    let page = certify(&shop, "public", b"evidence").await;
    shop.visitor().get(&format!("{page}.tsr")).await.is(404);
    let error = shop
        .one("SELECT last_error FROM jobs WHERE kind = 'timestamp'")
        .await;
    assert!(error.contains("has status 2"), "{error}");
    shop.close().await;
}

#[tokio::test]
#[ignore = "needs openssl"]
async fn openssl_accepts_the_sandboxs_timestamps() {
    let shop = TestShop::open().await;
    let (reader, page) = (shop.visitor(), certify(&shop, "public", b"evidence").await);
    let mut files = download(&reader, &page).await;
    files.insert("evidence.zip".into(), "evidence".into());
    let root = bytes_at(&reader, "/sandbox/authority.pem").await;
    files.insert("authority.pem".into(), root);
    let ran = follow_instructions(&files).await;
    ran.exits(0, "MATCHES").exits(0, "Verification: OK");
    ran.exits(0, "Time stamp: Jan 12 15:00:00 2027 GMT");
    shop.close().await;
}
