use reqwest::{Method, header::HeaderValue};

use crate::harness::*;

pub async fn get_with(shop: &TestShop, path: &str, cookies: &[u8]) -> Answer {
    let request = shop.visitor().request(Method::GET, path);
    Answer::to(request.header("cookie", HeaderValue::from_bytes(cookies).unwrap())).await
}

fn pairs(browser: &Browser) -> String {
    let cookies = browser.cookies.lock().unwrap().clone();
    let pairs: Vec<_> = cookies.iter().map(|(k, v)| format!("{k}={v}")).collect();
    pairs.join("; ")
}

#[tokio::test]
async fn other_softwares_cookies_do_not_disturb_ours() {
    let shop = TestShop::open().await;
    let customer = shop.customer(BUYER).await;
    customer.say("Is a second oven wise?").await.is(200);
    let ours = pairs(&customer);
    for theirs in [
        "city=Montréal".as_bytes(),
        b"latin1=caf\xe9",
        br#"json={"a": "b; c", "d": [1, 2]}"#,
        b"nameless; =; ;; \"",
        b"aether_session=; aether_chat=%zz",
    ] {
        let line = [theirs, ours.as_bytes(), theirs].join(&b"; "[..]);
        get_with(&shop, "/account", &line).await.says(BUYER);
        get_with(&shop, "/chat", &line).await.says("second oven");
    }
    shop.close().await;
}

#[tokio::test]
async fn on_https_a_sibling_host_cannot_plant_ours() {
    let shop = TestShop::with(&[("PUBLIC_URL", "https://shop.localhost")]).await;
    let planter = shop.customer("planter@example.com").await;
    let said = shop.visitor().say("Hello").await;
    let set = said.header("set-cookie");
    assert!(set.starts_with("__Host-aether_chat=") && set.contains("; Secure"));
    assert!(set.contains("Path=/") && !set.contains("Domain"));
    planter.say("Planted words").await.is(200);
    let planted = pairs(&planter).replace("__Host-", "");
    assert_eq!(pairs(&planter).matches("__Host-").count(), 2);
    get_with(&shop, "/account", planted.as_bytes())
        .await
        .is(303);
    let chat = get_with(&shop, "/chat", planted.as_bytes()).await;
    chat.lacks("Planted words");

    let victim = shop.customer(BUYER).await;
    let both = format!("{planted}; {}; {planted}", pairs(&victim));
    let account = get_with(&shop, "/account", both.as_bytes()).await;
    account.says(BUYER);
    let left = victim.post_form("sign-out", &[]).await;
    let mut lines = left.headers.get_all("set-cookie").into_iter();
    assert!(lines.all(|line| line.to_str().unwrap().contains("; Secure")));
    victim.get("/account").await.is(303);
    shop.close().await;
}
