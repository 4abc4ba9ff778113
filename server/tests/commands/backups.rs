//! The backup that the shop makes of itself.

use std::{
    collections::BTreeMap,
    fs,
    path::PathBuf,
    sync::{Arc, Mutex},
};

use aether_core::operations::backup;
use axum::{
    body::Bytes,
    http::{Method, StatusCode, Uri},
    response::{IntoResponse, Response},
};

use crate::harness::*;

async fn keeping_two(more: &[(&str, &str)]) -> TestShop {
    TestShop::with(&[&[("DATABASE_URL", ""), ("BACKUPS_KEPT", "2")], more].concat()).await
}

fn in_data(shop: &TestShop, name: &str) -> PathBuf {
    shop.core.settings.place.data_dir.join(name)
}

fn kept(shop: &TestShop) -> Vec<String> {
    let entries = fs::read_dir(in_data(shop, "backups")).unwrap();
    let mut names: Vec<_> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

/// How many alerts and how many recoveries the owner has had about the backup.
fn told(shop: &TestShop) -> (usize, usize) {
    let subjects = shop.subjects(OWNER).into_iter();
    let (mended, alerts): (Vec<_>, Vec<_>) = subjects
        .filter(|subject| subject.contains("backup"))
        .partition(|subject| subject.contains("Mended"));
    (alerts.len(), mended.len())
}

#[tokio::test]
async fn one_is_made_each_day_the_oldest_go_and_the_newest_restores() {
    let shop = keeping_two(&[]).await;
    shop.pass(DAY).await;
    for other in ["live-2020-01-01T000000Z.tar", "sandbox-mine.tar"] {
        fs::write(in_data(&shop, "backups").join(other), "").unwrap();
    }
    let abandoned = in_data(&shop, "backups/.unfinished-backup-1");
    fs::create_dir(&abandoned).unwrap();
    let abandoned = fs::File::open(abandoned).unwrap();
    abandoned.set_modified(std::time::UNIX_EPOCH).unwrap();
    shop.pass(DAY).await;
    let order = shop.buys("quick", QUESTION).await;
    shop.pass(DAY).await;
    shop.pass(HOUR).await;
    aether_core::worker::sweep::run(&shop.core).await.unwrap();
    let newest = "sandbox-2027-01-15T150000Z.tar";
    assert_eq!(
        kept(&shop),
        [
            "live-2020-01-01T000000Z.tar",
            "sandbox-2027-01-14T150000Z.tar",
            newest,
            "sandbox-mine.tar"
        ]
    );
    assert_eq!(told(&shop), (0, 0));

    let restored = shop.folder.path().join("restored");
    backup::restore(&in_data(&shop, "backups").join(newest), &restored)
        .await
        .unwrap();
    let mut serve = shop.aether(&["serve"]);
    let node = Node::start(serve.env_clear().env("DATA_DIR", restored), &shop).await;
    let page = format!("/result/{order}");
    shop.visitor().on(&node.url).get(&page).await.says(QUESTION);
    shop.close().await;
}

#[tokio::test]
async fn one_that_would_not_open_does_not_count_and_the_owner_hears_once() {
    let shop = keeping_two(&[]).await;
    shop.pass(DAY).await;
    let sound = kept(&shop);
    let key = fs::read(in_data(&shop, "secret.key")).unwrap();
    fs::write(in_data(&shop, "secret.key"), "another key").unwrap();
    for _ in 0..3 {
        shop.pass(DAY).await;
    }
    assert_eq!((kept(&shop), told(&shop)), (sound, (1, 0)));
    assert!(shop.last_mail(OWNER).text.contains("secret.key"));

    fs::write(in_data(&shop, "secret.key"), key).unwrap();
    shop.pass(HOUR).await;
    assert_eq!((kept(&shop).len(), told(&shop)), (2, (1, 1)));
    shop.close().await;
}

#[tokio::test]
async fn two_days_without_one_are_an_alert_though_none_failed() {
    let shop = keeping_two(&[]).await;
    shop.pass(DAY).await;
    shop.run("UPDATE schedule SET next_at = next_at * 2 WHERE name = 'sweep'")
        .await;
    for (time, alerts) in [("2027-01-15T08:59:00Z", 0), ("2027-01-15T09:01:00Z", 1)] {
        shop.pass_to(time).await;
        assert_eq!(told(&shop), (alerts, 0));
    }
    shop.run("UPDATE schedule SET next_at = 1 WHERE name = 'sweep'")
        .await;
    shop.work().await;
    assert_eq!(told(&shop), (1, 1));
    shop.close().await;
}

#[tokio::test]
async fn the_check_finds_a_damaged_database_and_a_missing_end() {
    let shop = keeping_two(&[]).await;
    let file = shop.folder.path().join("shop.tar");
    backup::write(&shop.core, &file).await.unwrap();
    let whole = fs::read(&file).unwrap();
    let mut damaged = whole.clone();
    damaged[whole.len() / 2..][..16_384].fill(0xff);
    for bytes in [&damaged[..], &whole[..whole.len() - 1_024]] {
        fs::write(&file, bytes).unwrap();
        let refusal = backup::check(&shop.core, &file).await.unwrap_err();
        assert!(refusal.to_string().contains("failed its check"));
    }
    shop.close().await;
}

#[tokio::test]
async fn a_key_that_the_owner_set_is_in_no_backup() {
    let key = "a key of thirty-two characters or more";
    let shop = keeping_two(&[("SECRET_KEY", key)]).await;
    fs::write(in_data(&shop, "secret.key"), key).unwrap();
    shop.pass(DAY).await;
    let bytes = fs::read(in_data(&shop, "backups").join(&kept(&shop)[0])).unwrap();
    assert!(!String::from_utf8_lossy(&bytes).contains(key));
    shop.close().await;
}

#[derive(Default)]
struct Bucket {
    objects: BTreeMap<String, Bytes>,
    drops_bytes: bool,
}

impl Bucket {
    fn answer(&mut self, method: Method, uri: Uri, body: Bytes) -> Response {
        let key = uri.path().trim_start_matches("/bucket").trim_matches('/');
        let answer = match (method.as_str(), key) {
            ("PUT", _) => {
                let kept = body.slice(usize::from(self.drops_bytes)..);
                self.objects.insert(key.into(), kept);
                Bytes::new()
            }
            ("POST", "") => {
                let key = between(std::str::from_utf8(&body).unwrap(), "<Key>", "</Key>");
                self.objects.remove(key);
                format!("<DeleteResult><Deleted><Key>{key}</Key></Deleted></DeleteResult>").into()
            }
            ("DELETE", _) => self.objects.remove(key).map(|_| Bytes::new()).unwrap(),
            ("GET", "") => self.listing().into(),
            ("GET", _) => self.objects[key].clone(),
            _ => return StatusCode::FORBIDDEN.into_response(),
        };
        let modified = ("last-modified", "Tue, 12 Jan 2027 15:00:00 GMT");
        ([("etag", "\"1\""), modified], answer).into_response()
    }

    fn listing(&self) -> String {
        let entry = |key| {
            format!(
                "<Contents><Key>{key}</Key><Size>1</Size>\
                 <LastModified>2027-01-12T15:00:00Z</LastModified></Contents>"
            )
        };
        let entries: String = self.objects.keys().map(entry).collect();
        format!("<ListBucketResult>{entries}</ListBucketResult>")
    }
}

#[tokio::test]
async fn one_in_a_bucket_counts_only_when_it_reads_back_the_same() {
    let bucket = Arc::new(Mutex::new(Bucket::default()));
    let served = bucket.clone();
    let s3 = axum::Router::new()
        .fallback(async move |method: Method, uri: Uri, body: Bytes| {
            served.lock().unwrap().answer(method, uri, body)
        })
        .layer(axum::extract::DefaultBodyLimit::disable());
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let endpoint = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, s3).into_future());
    let shop = keeping_two(&[
        ("BACKUP_STORE_URL", "s3://bucket/daily"),
        ("AWS_ENDPOINT", &endpoint),
        ("AWS_ACCESS_KEY_ID", "id"),
        ("AWS_SECRET_ACCESS_KEY", "key"),
        ("AWS_ALLOW_HTTP", "true"),
    ])
    .await;
    for (drops_bytes, days, messages) in [
        (false, &["13"][..], (0, 0)),
        (false, &["13", "14"], (0, 0)),
        (true, &["13", "14"], (1, 0)),
        (false, &["14", "16"], (1, 1)),
    ] {
        bucket.lock().unwrap().drops_bytes = drops_bytes;
        shop.pass(DAY).await;
        let name = |day| format!("daily/sandbox-2027-01-{day}T150000Z.tar");
        let held: Vec<_> = bucket.lock().unwrap().objects.keys().cloned().collect();
        assert_eq!(held, days.iter().map(name).collect::<Vec<_>>());
        assert_eq!(told(&shop), messages);
    }
    assert_eq!(kept(&shop), [""; 0]);
    shop.close().await;
}

#[tokio::test]
async fn a_backup_never_takes_the_place_of_the_shops_own_files() {
    let shop = TestShop::for_processes(&[("DATABASE_URL", "")]).await;
    for name in ["test.db", "test.db-wal", "backups/../secret.key", ".env"] {
        fs::create_dir_all(in_data(&shop, "backups")).unwrap();
        let file = in_data(&shop, name);
        let ran = shop.command(&["backup", file.to_str().unwrap()]).await;
        ran.exits(1, "the shop's own files");
    }
    for _ in 0..2 {
        let file = in_data(&shop, "test.db.tar");
        let ran = shop.command(&["backup", file.to_str().unwrap()]).await;
        ran.exits(0, "Wrote");
    }
    shop.close().await;
}

#[tokio::test]
async fn a_damaged_backup_is_not_restored_and_a_sound_one_is_onto_a_new_disk() {
    let shop = TestShop::for_processes(&[("DATABASE_URL", "")]).await;
    shop.buys("quick", QUESTION).await;
    let (sound, damaged) = (shop.back_up().await, shop.back_up().await);
    let mut bytes = fs::read(&damaged).unwrap();
    // The database comes first in the file, after a header of 512 bytes.
    bytes[512 + 20 * 8_192..][..8_192].fill(0);
    fs::write(&damaged, bytes).unwrap();
    let disk = shop.folder.path().join("disk");
    fs::create_dir_all(disk.join("lost+found")).unwrap();
    let restore = async |file: &std::path::Path| {
        let mut command = shop.aether(&["restore", file.to_str().unwrap()]);
        Ran::of(command.env("DATA_DIR", &disk)).await
    };
    restore(damaged.path()).await.exits(1, "failed its check");
    assert_eq!(fs::read_dir(&disk).unwrap().count(), 1);
    restore(sound.path()).await.exits(0, "Restored");
    shop.close().await;
}

#[tokio::test]
async fn doctor_tries_the_place_that_backups_go_to() {
    let shop = TestShop::for_processes(&[("DATABASE_URL", ""), ("BACKUPS_KEPT", "2")]).await;
    let doctor = async |folder: &str| {
        let url = format!("file://{}", in_data(&shop, folder).display());
        Ran::of(shop.aether(&["doctor"]).env("BACKUP_STORE_URL", url)).await
    };
    assert!(doctor("elsewhere").await.out.contains("ok    backup store"));
    doctor("test.db/within")
        .await
        .exits(1, "FAIL  backup store");
    shop.close().await;
}
