//! Somebody with a dump, the database's own files and a backup, and without the key.

use std::collections::BTreeSet;

use super::files_of;
use crate::harness::*;

const HOLDERS: usize = 12;

/// The rows and the files that they lie in, as text.
pub async fn database(shop: &TestShop) -> String {
    let mut loot = shop.dump().await.join("\n");
    if shop.is_postgres() {
        shop.run("CHECKPOINT").await;
        let files = "SELECT encode(pg_read_binary_file(pg_relation_filepath(oid)), 'escape')
            FROM pg_class WHERE relnamespace = CAST('public' AS regnamespace) AND relfilenode <> 0";
        loot.extend(shop.column(files).await);
    } else {
        for name in ["sandbox.db", "sandbox.db-wal"] {
            let file = format!("{}/{name}", shop.variables["DATA_DIR"]);
            loot += &String::from_utf8_lossy(&std::fs::read(file).unwrap());
        }
    }
    loot
}

async fn loot(shop: &TestShop) -> String {
    let mut loot = database(shop).await + &files_of(shop);
    if !shop.is_postgres() {
        let backup = std::fs::read(shop.back_up().await).unwrap();
        loot += &String::from_utf8_lossy(&backup);
    }
    loot
}

/// Every row, with the transaction that wrote it and its place where the engine shows those.
async fn rows(shop: &TestShop) -> BTreeSet<String> {
    let mut rows = BTreeSet::from_iter(shop.dump().await);
    if shop.is_postgres() {
        for table in ["accounts", "address_marks", "sessions", "subscriptions"] {
            let placed = format!("SELECT xmin || ' ' || ctid || ' ' || t FROM {table} t");
            rows.extend(shop.column(&placed).await);
        }
    }
    rows
}

/// Whatever stands in a row with an address names that person, and so does whatever stands in a
/// row with their account's id.
fn names_of(rows: &BTreeSet<String>, customer: &Customer) -> BTreeSet<String> {
    let theirs = rows.iter().filter(|row| row.contains(&customer.id));
    let words = theirs.flat_map(|row| row.split([' ', ',', '(', ')']));
    let names = words.filter(|word| word.len() >= 20 || word.contains('@'));
    names.map(str::to_owned).collect()
}

#[tokio::test]
async fn nothing_that_a_purchase_or_its_chargeback_writes_can_be_paired_with_an_account() {
    let shop = TestShop::with(&[("SECRET_KEY", "a key of the owner's own, kept elsewhere")]).await;
    let mut holders = Vec::new();
    for number in 0..HOLDERS {
        let holder = shop.customer(&format!("holder{number}@example.com")).await;
        let user = shop.discord().code_for(&number.to_string());
        let account = holder.id.parse().unwrap();
        aether_core::accounts::community::link_discord(&shop.core, &account, &user)
            .await
            .unwrap();
        holders.push(holder);
    }
    shop.settle().await;
    let mut sessions = Vec::new();
    for holder in holders.iter().cycle().step_by(5).take(HOLDERS) {
        let writes_nothing_of_theirs = async |act: &dyn Fn()| {
            let before = rows(&shop).await;
            act();
            shop.settle().await;
            let after = rows(&shop).await;
            let names = names_of(&after, holder);
            assert!(names.contains(&holder.email) && names.len() >= 3);
            let written: Vec<_> = after.difference(&before).collect();
            assert!(!written.is_empty());
            for row in written {
                assert!(names.iter().all(|name| !row.contains(name)), "{row}");
            }
        };
        let question = [("tier", "quick"), ("query", QUESTION)];
        let session = holder.submit("/", "checkout", &question).await.session();
        let marks = shop.count("address_marks").await;
        writes_nothing_of_theirs(&|| shop.stripe().pay(&session, &holder.email)).await;
        assert_eq!(shop.count("address_marks").await, marks);
        shop.pass(DAY).await;
        assert_eq!(shop.access(&holder.email).await, "supporter none");
        if sessions.len() % 3 == 0 {
            let intent = shop.stripe().payment_intent_of(&session);
            let charge_back = || drop(shop.stripe().dispute(&intent, "needs_response"));
            writes_nothing_of_theirs(&charge_back).await;
            assert_eq!(shop.access(&holder.email).await, "free suspended");
        }
        sessions.push(session);
    }

    let everything = rows(&shop).await;
    let marks = shop.column("SELECT hash FROM address_marks").await;
    assert_eq!(marks.len(), HOLDERS + 4);
    // A suspension is written with its dispute, and a Supporter's mark may be with their payment.
    let distinct = "(SELECT DISTINCT hash FROM address_marks) AS hashes";
    assert_eq!(shop.count(distinct).await as usize, marks.len());
    for holder in &holders {
        let names = names_of(&everything, holder);
        assert!(marks.iter().all(|mark| !names.contains(mark)));
    }
    sessions.push(shop.execution().await);
    sessions.push(shop.checkout("full", QUESTION).await);
    let loot = loot(&shop).await;
    assert!(loot.contains("holder7@example.com") && loot.contains("checkout.session.completed"));
    for secret in ["cs_test_", "Sundays", BUYER, "owner's own"] {
        assert!(!loot.contains(secret), "{secret} can be stolen");
    }
    let stored = "SELECT session_hash FROM orders UNION SELECT sealed_session FROM orders";
    for guess in shop.column(stored).await {
        let page = shop.visitor().get(&format!("/result/{guess}")).await;
        page.is(404);
    }
    shop.close().await;
}

#[tokio::test]
async fn a_guest_who_wrote_their_name_with_capitals_is_found() {
    let shop = TestShop::open().await;
    let session = shop.checkout("quick", QUESTION).await;
    shop.stripe().pay(&session, "Jo.Smith@example.com");
    shop.settle().await;
    let customer = shop.customer("jo.smith@example.com").await;
    shop.settle().await;
    assert_eq!(shop.access(&customer.email).await, "supporter none");
    shop.close().await;
}

#[tokio::test]
async fn a_guest_is_a_supporter_once_they_sign_in_and_stripe_is_not_asked_twice() {
    let shop = TestShop::open().await;
    let session = shop.checkout("quick", QUESTION).await;
    shop.stripe().pay(&session, "Buyer@example.com");
    let site = shop.site("site@example.com").await;
    shop.settle().await;
    assert_eq!(shop.count("address_marks").await, 0);

    shop.fail(down(Service::Stripe));
    let customer = shop.customer(BUYER).await;
    customer.get("/account").await.says("Tier Free");
    shop.heal();
    customer.get("/account").await.says("Tier Supporter");

    shop.pass(SECOND).await;
    site.get("/api/entitlements").await.says("free");
    let asked = shop.stripe().requests().len();
    site.get("/api/entitlements").await.says("free");
    assert_eq!(shop.stripe().requests().len(), asked);
    let session = shop.checkout("quick", QUESTION).await;
    shop.stripe().pay(&session, "site@example.com");
    shop.settle().await;
    site.get("/api/entitlements").await.says("supporter");
    shop.close().await;
}
