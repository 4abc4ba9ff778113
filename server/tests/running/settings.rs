use super::*;

const NOTICE: &str = "Back on <Monday> & not before";

#[tokio::test]
async fn a_pause_stops_new_sales_and_whatever_was_paid_for_is_delivered() {
    let shop = TestShop::open().await;
    let (owner, visitor) = (shop.owner().await, shop.visitor());
    let open = shop.checkout("quick", QUESTION).await;
    let member = shop.subscriber("member@example.com", PRO_MONTHLY).await;
    let upgrader = shop.subscriber("up@example.com", "member").await;
    let newcomer = shop.customer("new@example.com").await;
    let products = ["verdicts", "chat", "api", "certificates"];
    for product in products {
        let fields = [("product", product), ("notice", NOTICE)];
        let paused = owner
            .submit(SETTINGS, "admin/settings/pause", &fields)
            .await;
        paused.says("are paused");
    }
    for page in ["/", "/pricing", "/certify", "/chat"] {
        visitor.get(page).await.is(200).says(NOTICE);
    }
    let question = [("tier", "quick"), ("query", QUESTION)];
    let refused = visitor.submit("/", "checkout", &question).await;
    refused.is(409).says(NOTICE).says(QUESTION);
    visitor
        .post("/api/executions", json!({ "tier": "standard" }))
        .await
        .is(409);
    newcomer
        .post_form("subscribe", &[("offer", "member")])
        .await
        .is(409);
    let upgrade = [("offer", PRO_MONTHLY)];
    upgrader.post_form("account/switch", &upgrade).await.is(409);
    newcomer.get("/chat").await.is(200);
    newcomer.say("Hello").await.is(409);

    member.say("Hello").await.is(200);
    shop.site(&member.email)
        .await
        .ask_by_api("1", QUESTION)
        .await
        .is(200);
    shop.stripe().pay(&open, BUYER);
    let tier = json!({ "tier": "quick" });
    let by_link = shop
        .stripe()
        .buy_through_link(tier, Some(QUESTION), 100, "cad", BUYER);
    shop.settle().await;
    for session in [open, by_link] {
        assert_eq!(shop.result(&session).await["status"], "ready");
    }
    for product in products {
        owner
            .submit(SETTINGS, "admin/settings/resume", &[("product", product)])
            .await;
    }
    visitor.get("/pricing").await.lacks("Monday");
    shop.buys("quick", QUESTION).await;
    shop.close().await;
}

#[tokio::test]
async fn the_settings_in_force_hold_no_secret() {
    let shop = TestShop::with(&[
        ("METRICS_TOKEN", "hush-1"),
        ("EVENT_SINK_URL", "{origin}/sink/hush-2?key=hush-3"),
        ("EVENT_SINK_SECRET", crate::community::SECRET),
        ("GRACE_DAYS", "5"),
    ])
    .await;
    let page = shop.owner().await.get(SETTINGS).await;
    page.says("GRACE_DAYS 5").says("METRICS_TOKEN hidden");
    page.says("America/Toronto (the default)");
    for secret in ["hush", "sk_test_", "whsec_"] {
        assert!(!page.body.contains(secret), "{secret}");
    }
    shop.close().await;
}

#[tokio::test]
async fn a_new_shop_leads_with_a_checklist_that_ticks_itself() {
    let shop = TestShop::with(&[("POSTAL_ADDRESS", "1 Main Street")]).await;
    let owner = shop.owner().await;
    let overview = owner.get("/admin").await;
    overview.says("Done Pages and emails name the seller");
    overview.says("To do Payments are live").lacks("Checked:");
    for (is_down, words) in [
        (true, "To do Checked: model"),
        (false, "Done Checked: model"),
    ] {
        shop.heal();
        if is_down {
            shop.fail(down(Service::Model));
        }
        owner.submit("/admin", "admin/settings/examine", &[]).await;
        shop.settle().await;
        owner.get("/admin").await.says(words);
    }
    shop.buys("quick", QUESTION).await;
    let page = owner.get("/admin").await.text();
    assert!(page.find("Going live") > page.find("Trade"));
    shop.close().await;
}

#[tokio::test]
async fn mondays_email_has_the_week_and_what_is_waiting_until_it_is_turned_off() {
    let shop = TestShop::open().await;
    let owner = shop.owner().await;
    let turn = async |way| {
        owner
            .post_form("admin/settings/weekly", &[("turn", way)])
            .await
    };
    turn("on").await.is(303);
    let session = shop.buys("full", QUESTION).await;
    let (result, reason) = (format!("/result/{session}"), [("reason", "other")]);
    shop.visitor()
        .submit(&result, "result/review", &reason)
        .await;
    let sent = || {
        shop.subjects(OWNER)
            .into_iter()
            .filter(|it| it.contains("Your week"))
            .count()
    };
    shop.pass_to("2027-01-18T12:59:00Z").await;
    assert_eq!(sent(), 0);
    shop.pass(MINUTE).await;
    snapshot("weekly", &shop.last_mail(OWNER));
    shop.pass(7 * DAY).await;
    assert_eq!(sent(), 2);
    let owner = shop.owner().await;
    owner
        .submit(SETTINGS, "admin/settings/weekly", &[("turn", "off")])
        .await;
    shop.pass(7 * DAY).await;
    assert_eq!(sent(), 2);
    shop.close().await;
}

#[tokio::test]
async fn quality_is_shown_as_totals_for_each_tier() {
    let shop = TestShop::open().await;
    let session = shop.buys("full", QUESTION).await;
    let token = text(&shop.result(&session).await["verdict"]);
    shop.pass(MINUTE).await;
    let page = shop.owner().await.get(SETTINGS).await;
    let counts = ["GREEN", "AMBER", "RED", "NULL"].map(|each| u8::from(each == token).to_string());
    page.says("Tier GREEN AMBER RED NULL Missed the gate")
        .says("Quick Take 0 0 0 0 0 0 0 0")
        .says(&format!("Full Breakdown {} 0 0 0 0", counts.join(" ")));
    shop.close().await;
}
