//! What buyers, customers and the owner do.

use std::ops::Deref;

use aether_core::{
    accounts::{Account, features::Entitlements, keys},
    records::audit::{Admin, Why},
    usage::plan::{self, Override},
    values::address::EmailAddress,
};

use super::*;

pub struct Customer {
    pub browser: Browser,
    pub email: String,
    pub id: String,
    /// Empty until they subscribe.
    pub subscription: String,
}

impl Deref for Customer {
    type Target = Browser;

    fn deref(&self) -> &Browser {
        &self.browser
    }
}

pub fn event(number: usize) -> Value {
    json!({
        "event_name": "page_view",
        "url": "https://example.com/",
        "session_fingerprint": format!("visitor {number}"),
    })
}

impl TestShop {
    pub async fn checkout(&self, tier: &str, question: &str) -> String {
        text(
            &self
                .visitor()
                .post("/api/checkout", json!({ "tier": tier, "query": question }))
                .await
                .is(200)
                .json()["session_id"],
        )
    }

    /// Paid, and not yet announced.
    pub async fn pays_for(&self, tier: &str, question: &str) -> String {
        let session = self.checkout(tier, question).await;
        self.stripe().pay(&session, BUYER);
        session
    }

    pub async fn buys(&self, tier: &str, question: &str) -> String {
        let session = self.pays_for(tier, question).await;
        self.settle().await;
        session
    }

    pub async fn result(&self, session: &str) -> Value {
        self.visitor()
            .get(&format!("/api/result/{session}"))
            .await
            .is(200)
            .json()
    }

    pub async fn number_of(&self, session: &str) -> String {
        let hash = self.core.vault.session_hash(&session.parse().unwrap());
        let query = format!("SELECT number FROM payments WHERE session_hash = '{hash}'");
        self.one(&query).await
    }

    pub async fn open_reviews(&self) -> Vec<String> {
        self.column("SELECT reason FROM reviews WHERE status = 'open' ORDER BY reason")
            .await
    }

    pub fn subjects(&self, address: &str) -> Vec<String> {
        self.inbox()
            .to(address)
            .into_iter()
            .map(|mail| mail.subject)
            .filter(|subject| subject != "Your sign-in code")
            .collect()
    }

    #[track_caller]
    pub fn last_mail(&self, address: &str) -> aether_sandbox::Mail {
        self.inbox()
            .to(address)
            .pop()
            .unwrap_or_else(|| panic!("no mail to {address}"))
    }

    pub fn code_for(&self, address: &str) -> String {
        let mail = self
            .inbox()
            .to(address.trim())
            .into_iter()
            .rfind(|mail| mail.subject == "Your sign-in code")
            .unwrap();
        mail.text
            .split_whitespace()
            .find(|word| word.len() == 6 && word.parse::<u32>().is_ok())
            .unwrap()
            .into()
    }

    pub async fn sign_in(&self, browser: &Browser, address: &str) -> Answer {
        let asked = browser
            .submit("/sign-in", "sign-in", &[("email", address)])
            .await;
        self.work().await;
        browser
            .submit_on(&asked, "sign-in/code", &[("code", &self.code_for(address))])
            .await
    }

    pub async fn customer(&self, address: &str) -> Customer {
        let browser = self.visitor();
        self.sign_in(&browser, address).await.says("Your account");
        Customer {
            browser,
            email: address.into(),
            id: self.account(address).await.id.to_string(),
            subscription: String::new(),
        }
    }

    pub async fn owner(&self) -> Browser {
        self.customer(OWNER).await.browser
    }

    /// Paid, and not yet announced. Returns the Checkout Session.
    pub async fn pays_to_subscribe(&self, customer: &Customer, offer: &str) -> String {
        let session = customer
            .post_form("subscribe", &[("offer", offer)])
            .await
            .session();
        self.stripe().pay(&session, &customer.email);
        session
    }

    pub async fn subscriber(&self, address: &str, offer: &str) -> Customer {
        let customer = self.customer(address).await;
        let session = self.pays_to_subscribe(&customer, offer).await;
        self.settle().await;
        Customer {
            subscription: text(&self.stripe().get(&session)["subscription"]),
            ..customer
        }
    }

    /// Moves to the renewal, which fails.
    pub async fn fails_to_renew(&self, subscription: &str) {
        self.stripe()
            .set_card_failing(&text(&self.stripe().get(subscription)["customer"]), true);
        self.stripe().renew(subscription);
        self.settle().await;
    }

    pub async fn account(&self, address: &str) -> Account {
        Account::at(
            (&self.core.db).into(),
            &EmailAddress::parse(address).unwrap(),
        )
        .await
        .unwrap()
        .expect("an account")
    }

    /// The tier and the standing, as in "member active".
    pub async fn access(&self, address: &str) -> String {
        let (_, entitlements) = Entitlements::now(&self.core, &self.account(address).await)
            .await
            .unwrap();
        format!("{} {}", entitlements.tier, entitlements.standing)
    }

    pub async fn key(&self, address: &str, kind: keys::Kind) -> String {
        keys::create_for_address(
            &self.core,
            &Admin::at_the_command_line(),
            &EmailAddress::parse(address).unwrap(),
            kind,
        )
        .await
        .unwrap()
    }

    pub async fn site(&self, address: &str) -> Browser {
        self.caller(&self.key(address, keys::Kind::Secret).await)
    }

    pub async fn set_quota(&self, address: &str, limit: i64, soft: bool) {
        let (id, quota) = (
            self.account(address).await.id,
            Override {
                limit,
                soft,
                cap_multiplier: None,
            },
        );
        plan::set_quota(
            &self.core,
            &Admin::at_the_command_line(),
            &id,
            Some(quota),
            &Why::default(),
        )
        .await
        .unwrap();
    }

    /// A paid execution that awaits its bundle.
    pub async fn execution(&self) -> String {
        let session = text(
            &self
                .visitor()
                .post("/api/executions", json!({ "tier": "standard" }))
                .await
                .is(200)
                .json()["session_id"],
        );
        self.stripe().pay(&session, BUYER);
        self.settle().await;
        session
    }
}

impl Browser {
    pub async fn change_plan(&self, offer: &str) -> Answer {
        let page = format!("/account/change/{offer}");
        self.submit(&page, "account/switch", &[]).await
    }

    /// As from a page that was opened earlier, and that would not offer it now.
    pub async fn insist_on_plan(&self, offer: &str) -> Answer {
        let fields = [("offer", offer), ("back", "/account")];
        self.post_form("account/switch", &fields).await
    }

    pub async fn say(&self, message: &str) -> Answer {
        self.post("/api/chat", json!({ "message": message })).await
    }

    pub async fn say_streamed(&self, message: &str) -> Answer {
        self.with("accept", "text/event-stream").say(message).await
    }

    pub async fn ask_by_api(&self, idempotency_key: &str, question: &str) -> Answer {
        let caller = self.with("idempotency-key", idempotency_key);
        caller
            .post("/api/verdicts", json!({ "query": question }))
            .await
    }

    pub async fn sync(&self, body: Value) -> Answer {
        self.post("/api/sync", body).await
    }

    pub async fn sync_many(&self, numbers: std::ops::Range<usize>) -> Answer {
        self.sync(json!({ "events": numbers.map(event).collect::<Vec<_>>() }))
            .await
    }

    pub async fn upload(&self, session: &str, profile: &str, bundle: &[u8]) -> Answer {
        let path = format!("/api/executions/{session}/bundle?profile={profile}@1.0.0");
        self.send(
            self.request(reqwest::Method::PUT, &path)
                .body(bundle.to_vec()),
        )
        .await
    }
}
