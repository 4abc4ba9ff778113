use reqwest::Method;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use crate::harness::*;

#[tokio::test]
async fn every_public_page_has_the_security_headers_and_the_disclaimer() {
    let shop = TestShop::with(&[("SHOP_NAME", "</title><i>Shop")]).await;
    let pages = [
        "/",
        "/pricing",
        "/chat",
        "/certify",
        "/certificates",
        "/api",
        "/terms",
        "/privacy",
        "/refunds",
        "/sign-in",
        "/lost-link",
    ];
    for (path, status) in pages.map(|path| (path, 200)).into_iter().chain([
        ("/nothing", 404),
        ("/result/%00", 404),
        ("/certify/%ff", 404),
        ("/certificates/x.json", 404),
    ]) {
        let page = shop.visitor().get(path).await;
        let policy = page
            .is(status)
            .lacks("<i>Shop")
            .header("content-security-policy");
        assert!(
            policy.starts_with("default-src 'none'")
                && !policy.contains("unsafe")
                && page.body.contains("not professional advice"),
            "{path}"
        );
        assert_eq!(
            [
                page.header("x-content-type-options"),
                page.header("x-frame-options"),
                page.header("referrer-policy")
            ],
            ["nosniff", "DENY", "same-origin"]
        );
    }
    shop.visitor()
        .get("/api/nothing")
        .await
        .is(404)
        .says(r#"{"error":{"code":"not_found""#);
    shop.visitor()
        .get("/api/checkout")
        .await
        .is(405)
        .says("method_not_allowed");
    shop.close().await;
}

#[tokio::test]
async fn a_write_with_a_cookie_from_another_site_is_refused() {
    let shop = TestShop::open().await;
    let customer = shop.customer(BUYER).await;
    for (header, value) in [
        ("origin", "https://other.example"),
        ("origin", "null"),
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
    ] {
        customer
            .with(header, value)
            .say(QUESTION)
            .await
            .is(403)
            .says("another site");
        customer
            .with(header, value)
            .post_form("account/delete", &[("confirm", "yes")])
            .await
            .is(403);
    }
    assert!(shop.model().calls().is_empty());
    customer
        .with("origin", "http://shop.localhost")
        .with("sec-fetch-site", "same-origin")
        .say(QUESTION)
        .await
        .is(200);
    shop.close().await;
}

#[tokio::test]
async fn huge_bodies_and_deep_json_are_refused_with_their_limit() {
    let shop = TestShop::open().await;
    let site = shop.site(BUYER).await;
    let send =
        async |path, body: Vec<u8>| site.send(site.request(Method::POST, path).body(body)).await;
    for (path, most, name) in [
        ("/api/checkout", 512 << 10, "512 KiB"),
        ("/forms/checkout", 512 << 10, "512 KiB"),
        ("/api/sync", 1 << 20, "1 MiB"),
        ("/api/stripe-webhook", 1 << 20, "1 MiB"),
    ] {
        send(path, vec![b' '; most]).await.is(400);
        send(path, vec![b' '; most + 1]).await.is(413).says(name);
    }
    let chunks =
        futures_util::stream::iter((0..40).map(|_| Ok::<_, std::io::Error>(vec![b' '; 65_536])));
    site.send(
        site.request(Method::POST, "/api/sync")
            .body(reqwest::Body::wrap_stream(chunks)),
    )
    .await
    .is(413);
    for path in ["/api/checkout", "/api/sync", "/api/chat", "/api/verdicts"] {
        send(path, format!("{{\"x\":{}", "[".repeat(200_000)).into())
            .await
            .is(400);
    }
    shop.close().await;
}

#[tokio::test]
async fn a_slow_client_is_dropped() {
    let shop = TestShop::open().await;
    let stall = async |start: &str| {
        let (mut socket, mut answer) = (
            TcpStream::connect(&shop.url["http://".len()..])
                .await
                .unwrap(),
            String::new(),
        );
        socket.write_all(start.as_bytes()).await.unwrap();
        tokio::time::timeout(2 * MINUTE, socket.read_to_string(&mut answer))
            .await
            .unwrap()
            .unwrap();
        answer
    };
    let (headers, body) = tokio::join!(
        stall("GET / HTTP/1.1\r\nHo"),
        stall("POST /api/checkout HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n{")
    );
    assert!(
        !headers.contains("200 OK") && body.starts_with("HTTP/1.1 408"),
        "{headers} {body}"
    );
    shop.close().await;
}

#[tokio::test]
async fn the_rate_limit_comes_before_the_key_and_trusts_only_listed_proxies() {
    for (proxies, others_are_limited) in [("127.0.0.1", false), ("192.0.2.0/24", true)] {
        let shop =
            TestShop::with(&[("RATE_LIMIT_PER_SECOND", "1"), ("TRUSTED_PROXIES", proxies)]).await;
        let caller = shop.caller("not a key");
        let answers = join_all((0..30).map(|_| caller.sync(event(1)))).await;
        let limited = answers.iter().find(|answer| answer.status == 429).unwrap();
        assert_eq!(
            [
                limited.header("x-opsmantik-ratelimit"),
                limited.header("x-opsmantik-quota-exceeded")
            ],
            ["1", ""]
        );
        assert!(
            answers.iter().any(|answer| answer.status == 401)
                && !limited.header("x-opsmantik-commit").is_empty()
        );
        let others =
            join_all((0..30).map(async |_| shop.visitor().get("/terms").await.status)).await;
        assert_eq!(others.contains(&429), others_are_limited);
        shop.close().await;
    }
}

#[tokio::test]
async fn with_a_stripe_key_there_is_no_sandbox_and_metrics_need_their_token() {
    let shop = TestShop::with(&[
        ("STRIPE_SECRET_KEY", "sk_test_sandbox"),
        ("METRICS_TOKEN", "token"),
    ])
    .await;
    for path in ["/sandbox", "/sandbox/inbox"] {
        shop.visitor().get(path).await.is(404).lacks("Sandbox");
    }
    shop.visitor()
        .post("/sandbox/sample", json!({}))
        .await
        .is(404);
    shop.buys("quick", QUESTION).await;
    shop.caller("wrong").get("/metrics").await.is(401);
    shop.caller("token")
        .get("/metrics")
        .await
        .says("aether_delivery_seconds_count 1")
        .says("aether_queue_age_seconds 0");
    shop.close().await;
}

#[tokio::test]
async fn every_route_in_the_api_description_exists() {
    let shop = TestShop::open().await;
    let api = shop.visitor().get("/api/openapi.json").await.json();
    let tokens = &api["components"]["schemas"]["Token"]["enum"];
    assert_eq!(*tokens, json!(["GREEN", "AMBER", "RED", "NULL"]));
    let paths = api["paths"].as_object().unwrap();
    assert_eq!(paths.len(), 21);
    for (path, methods) in paths {
        let (visitor, method) = (
            shop.visitor(),
            methods
                .as_object()
                .unwrap()
                .keys()
                .next()
                .unwrap()
                .to_uppercase(),
        );
        visitor
            .send(visitor.request(method.parse().unwrap(), path))
            .await
            .lacks("that route")
            .lacks("method_not_allowed")
            .lacks("no page at this address");
        let (page, title) = (visitor.get("/api").await, format!("{method} {path}"));
        let id = title
            .to_lowercase()
            .replace(|c: char| !c.is_alphanumeric(), "-");
        page.says(&title);
        assert!(
            page.body.contains(&format!("href=\"#{id}\""))
                && page.body.contains(&format!("id=\"{id}\"")),
            "{id}"
        );
    }
    for name in api
        .to_string()
        .split("#/components/schemas/")
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap())
    {
        assert!(
            api["components"]["schemas"][name].is_object(),
            "{name} is not described"
        );
    }
    shop.close().await;
}
