//! The release's data opens, says what it said then, and its unfinished work gets done.

use std::fs;

use aether_core::values::{address::EmailAddress, secrets::Vault};
use sqlx::{AssertSqlSafe, Connection, SqliteConnection};

use super::{
    exchange::{assert_none, lost, replay},
    fixture::Fixture,
};
use crate::{harness::*, privacy::thief};

#[tokio::test]
async fn a_sqlite_data_folder_carries_on() {
    carries_on(Fixture::sqlite()).await;
}

#[tokio::test]
async fn a_backup_is_restored_and_carries_on() {
    carries_on(Fixture::restored_backup().await).await;
}

#[tokio::test]
#[ignore = "needs TEST_DATABASE_URL"]
async fn a_postgres_dump_carries_on() {
    carries_on(Fixture::postgres().await).await;
}

async fn carries_on(fixture: Fixture) {
    commands_print_the_same(&fixture).await;
    let shop = fixture.open(&[]).await;
    nothing_private_is_left(&shop).await;
    replay(&fixture.manifest.answers, &fixture, &shop).await;

    let kinds = shop.column("SELECT DISTINCT kind FROM jobs").await;
    for kind in &fixture.manifest.queued {
        assert!(kinds.contains(kind), "the {kind} job is gone");
    }
    let dead = shop.count("jobs WHERE dead_at IS NOT NULL").await;
    let alerts = shop.discord().alerts().len();
    // The events that the sink refused are due again after a few seconds.
    shop.pass(MINUTE).await;
    assert_eq!(shop.count("jobs WHERE last_error IS NOT NULL").await, dead);
    assert!(shop.discord().alerts().len() > alerts);

    orders_are_delivered_once(&fixture, &shop).await;
    queued_letters_arrive(&shop).await;
    stripe_is_told(&fixture, &shop);
    other_systems_are_told(&fixture, &shop);
    executions_are_certified(&fixture, &shop).await;
    marks_on_guests_hold(&fixture, &shop).await;
    the_conversation_goes_on(&fixture, &shop).await;
    grace_runs_out(&fixture, &shop).await;
    let certificates = shop.count("certificates").await;
    assert_eq!(shop.count("timestamps").await, certificates);
    shop.close().await;
}

async fn nothing_private_is_left(shop: &TestShop) {
    let loot = thief::database(shop).await;
    assert!(loot.contains("checkout.session.completed") && !loot.contains("cs_test_"));
    let joined = "address_marks JOIN accounts ON address_hash = hash";
    assert_eq!(shop.count(joined).await, 0);
    let of_a_guest = EmailAddress::parse("quick@example.com").unwrap();
    assert!(!loot.contains(&shop.core.vault.address_hash(&of_a_guest)));
    if shop.is_postgres() {
        let writers = "(SELECT DISTINCT CAST(xmin AS TEXT) FROM address_marks) AS writers";
        assert_eq!(shop.count(writers).await, 1);
    }
}

#[tokio::test]
async fn the_releases_cookies_are_honoured_on_https_and_renamed() {
    let fixture = Fixture::sqlite();
    let shop = fixture
        .open(&[("PUBLIC_URL", "https://shop.localhost")])
        .await;
    for (person, page, words, cookie) in [
        (
            "pro",
            "/account",
            "pro@example.com",
            "__Host-aether_session",
        ),
        ("chatter", "/chat", "a second baker", "__Host-aether_chat"),
    ] {
        let browser = fixture.person(&shop, Some(person));
        for _ in 0..2 {
            browser.get(page).await.says(words);
            let cookies = browser.cookies.lock().unwrap().clone();
            assert_eq!(cookies.into_keys().collect::<Vec<_>>(), [cookie]);
        }
    }
    shop.pass(MINUTE).await;
    shop.close().await;
}

/// The fixture has no such address, so one account is given it as the release would have stored it.
#[tokio::test]
async fn an_account_at_an_accented_domain_keeps_its_plan_and_its_mark() {
    let fixture = Fixture::sqlite();
    let key = fs::read_to_string(fixture.file("data/secret.key")).unwrap();
    let vault = Vault::new(key.trim());
    let [old, new] = ["lapsed@example.com", "lapsed@bücher.example"];
    let [old_hash, new_hash] = [old, new].map(|address| vault.hash("address", address));
    let url = format!("sqlite://{}", fixture.file("data/sandbox.db").display());
    let mut database = SqliteConnection::connect(&url).await.unwrap();
    let change = format!(
        "UPDATE accounts SET email = '{new}', address_hash = '{new_hash}' WHERE email = '{old}';
         UPDATE address_marks SET hash = '{new_hash}' WHERE hash = '{old_hash}'"
    );
    let change = sqlx::raw_sql(AssertSqlSafe(change));
    assert_eq!(
        change.execute(&mut database).await.unwrap().rows_affected(),
        2
    );
    database.close().await.unwrap();

    let shop = fixture.open(&[]).await;
    for spelling in [new, "lapsed@xn--bcher-kva.example"] {
        let account = shop.account(spelling).await;
        assert_eq!(account.id.as_str(), fixture.name("account.lapsed"));
        assert_eq!(shop.access(spelling).await, "supporter lapsed");
    }
    shop.pass(MINUTE).await;
    shop.close().await;
}

async fn commands_print_the_same(fixture: &Fixture) {
    for printed in &fixture.manifest.commands {
        let ran = fixture.run(&printed.command).await;
        let today = serde_json::from_str(&ran.exits(0, "").out).unwrap();
        assert_none(&lost(&printed.json, &today, &printed.command));
    }
}

/// Each of these buyers has the address `NAME@example.com`.
async fn orders_are_delivered_once(fixture: &Fixture, shop: &TestShop) {
    let unpaid = fixture.name("order.unpaid");
    shop.stripe().pay(unpaid, "unpaid@example.com");
    let owner = fixture.person(shop, Some("owner"));
    let failed = [("number", fixture.name("number.failed"))];
    let ran_again = owner.post_form("admin/orders/run-again", &failed).await;
    ran_again.is(303);
    shop.settle().await;

    for name in [
        "working",
        "unmailed",
        "unhandled",
        "unpaid",
        "failed",
        "strategy",
    ] {
        let result = shop.result(fixture.name(&format!("order.{name}"))).await;
        assert_eq!(result["status"], "ready", "{name}");
        let mut letters = shop.inbox().to(&format!("{name}@example.com"));
        letters.retain(|letter| letter.text.contains(&text(&result["summary"])));
        assert_eq!(letters.len(), 1, "{name}");
    }
    let page = fixture.fill("/result/{order.working}");
    let page = shop.visitor().get(&page).await;
    page.says("Should the working café open on Sundays");
}

async fn queued_letters_arrive(shop: &TestShop) {
    let links = shop.last_mail("full@example.com");
    assert_eq!(links.subject, "Your links");
    let code = shop.code_for("latecomer@example.com");
    let fields = [("email", "latecomer@example.com"), ("code", &code)];
    let latecomer = shop.visitor();
    latecomer.post_form("sign-in/code", &fields).await.is(303);
    let account = latecomer.get("/account").await;
    account.says("latecomer@example.com");
}

fn stripe_is_told(fixture: &Fixture, shop: &TestShop) {
    let stripe = shop.stripe();
    let payment = stripe.payment_intent_of(fixture.name("order.refunding"));
    let mut refunds = stripe.all("refund");
    refunds.retain(|refund| refund["payment_intent"] == payment);
    assert_eq!(refunds.len(), 1);

    for (name, status) in [
        ("subscription.leaver", "canceled"),
        ("subscription.pro", "active"),
    ] {
        assert_eq!(stripe.get(fixture.name(name))["status"], status, "{name}");
    }
    let twins = ["subscription.double", "subscription.second"];
    let mut statuses = twins.map(|name| text(&stripe.get(fixture.name(name))["status"]));
    statuses.sort();
    assert_eq!(statuses, ["active", "canceled"]);

    for name in ["account.grace", "account.leaver", "account.closer"] {
        let mut invoices = stripe.all("invoice");
        invoices.retain(|invoice| {
            let mark = invoice["metadata"]["aether_overage"].as_str();
            mark.is_some_and(|mark| mark.starts_with(fixture.name(name)))
        });
        assert_eq!(invoices.len(), 1, "{name}");
        assert_ne!(invoices[0]["status"], "draft", "{name}");
    }
}

fn other_systems_are_told(fixture: &Fixture, shop: &TestShop) {
    assert_eq!(shop.discord().roles("200000002"), ["member"]);
    let received = shop.sink().received();
    let count = |kind: &str, about: &str| {
        let bodies = received.iter().map(|delivery| &delivery.body);
        bodies
            .filter(|body| body.contains(kind) && body.contains(about))
            .count()
    };
    assert_eq!(count("access.revoked", fixture.name("account.leaver")), 1);
    assert_eq!(count("access.granted", "placed@example.com"), 1);
    assert_eq!(count("usage.event", fixture.name("account.pro")), 5);
}

/// New certificates are signed with the release's key, so the keys that it published verify them.
async fn executions_are_certified(fixture: &Fixture, shop: &TestShop) {
    let guest = shop.visitor();
    fs::write(fixture.file("keys.json"), fixture.name("keys")).unwrap();
    let bundle = fs::read(fixture.file("evidence.zip")).unwrap();
    let empty = fixture.name("execution.empty");
    guest.upload(empty, "strict", &bundle).await.is(202);
    let confirmation = [
        ("session", fixture.name("execution.uploaded")),
        ("bundle", fixture.name("bundle")),
        ("profile", "strict@1.0.0"),
    ];
    let confirmed = guest.post_form("certify/confirm", &confirmation).await;
    confirmed.is(303);
    shop.settle().await;

    for name in ["certified", "running", "uploaded", "empty"] {
        let session = fixture.name(&format!("execution.{name}"));
        let state = guest.get(&format!("/api/executions/{session}")).await;
        let address = format!("{}.json", text(&state.json()["certificate_url"]));
        let envelope = guest.get(&address).await;
        fs::write(fixture.file("certificate.json"), &envelope.is(200).body).unwrap();
        let verify = "certificate verify certificate.json --keys keys.json --bundle evidence.zip";
        fixture.run(verify).await.exits(0, "");
    }
}

async fn marks_on_guests_hold(fixture: &Fixture, shop: &TestShop) {
    let supporter = shop.visitor();
    let link = [("token", fixture.name("link.supporter"))];
    supporter.post_form("sign-in/link", &link).await.is(303);
    let key = shop.site("supporter@example.com").await;
    assert_eq!(
        key.get("/api/entitlements").await.json()["tier"],
        "supporter"
    );

    let session = shop.checkout("quick", QUESTION).await;
    shop.stripe().pay(&session, "disputed@example.com");
    shop.settle().await;
    assert_eq!(shop.result(&session).await["status"], "failed");
}

async fn the_conversation_goes_on(fixture: &Fixture, shop: &TestShop) {
    let chatter = fixture.person(shop, Some("chatter"));
    let page = chatter.get("/chat/new").await;
    let list = between(&page.body, "id=\"titles\"", "</ul>");
    assert!(
        list.contains(">Is it time to hire a second baker?<"),
        "{list}"
    );
    let address = between(list, "href=\"", "\"");
    chatter.get(address).await.is(200).says("Sample reply.");

    let next = chatter.say("And a third?").await.is(200).json();
    let first = shop.visitor().say("Hello there").await.is(200).json();
    let left = |answer: &Value| answer["free_exchanges_left"].as_i64().unwrap();
    assert_eq!(left(&next), left(&first) - 1);
    let page = chatter.get(address).await;
    page.says("You Is it time to hire a second baker?")
        .says("And a third?");
}

async fn grace_runs_out(fixture: &Fixture, shop: &TestShop) {
    let site = fixture.person(shop, Some("grace.secret"));
    assert_eq!(
        site.get("/api/entitlements").await.json()["standing"],
        "grace"
    );
    shop.pass(3 * DAY).await;
    assert_eq!(
        site.get("/api/entitlements").await.json()["standing"],
        "lapsed"
    );
}
