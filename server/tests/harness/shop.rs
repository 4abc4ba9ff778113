//! A whole shop on a clock that stands still, whose queue is worked only when the test says so.

use std::{ops::Deref, sync::LazyLock, time::Duration};

use aether::{http, sandbox::StandIns};
use aether_core::{
    Shop, books,
    certificates::signing,
    settings::{Place, Settings, Variables},
    worker,
};
use aether_sandbox::{Options, Sandbox, conformance::Description};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::*;

pub const PUBLIC_URL: &str = "http://shop.localhost";

static DESCRIPTION: LazyLock<Option<Description>> = LazyLock::new(|| {
    Some(
        Description::load(format!(
            "{}/stripe/openapi.json",
            std::env::var("CONFORMANCE_DIR").ok()?
        ))
        .unwrap(),
    )
});

pub struct TestShop {
    pub core: Shop,
    pub sandbox: Sandbox,
    pub url: String,
    pub http: reqwest::Client,
    pub variables: Variables,
    pub folder: tempfile::TempDir,
    stop: CancellationToken,
}

impl TestShop {
    pub async fn open() -> Self {
        Self::with(&[]).await
    }

    pub async fn with(settings: &[(&str, &str)]) -> Self {
        Self::open_at("2027-01-12T15:00:00Z", settings).await
    }

    /// `{origin}` in a setting stands for the stand-ins' address.
    pub async fn open_at(time: &str, settings: &[(&str, &str)]) -> Self {
        let sandbox = Sandbox::start(Options::default()).await.unwrap();
        sandbox.freeze_at(at(time).0);
        let shop = Self::around(sandbox, settings).await;
        // A test that passes a Monday would find it among the owner's alerts.
        shop.run("UPDATE shop SET weekly_email = 0").await;
        worker::start_up(&shop.core).await.unwrap();
        shop.settle().await;
        shop
    }

    /// In real time and in test mode, with webhooks that are sent by themselves, for real processes
    /// to join.
    pub async fn for_processes(settings: &[(&str, &str)]) -> Self {
        let sandbox = Sandbox::start(Options {
            auto_deliver: true,
            ..Default::default()
        })
        .await
        .unwrap();
        Self::around(
            sandbox,
            &[&[("STRIPE_SECRET_KEY", "sk_test_sandbox")], settings].concat(),
        )
        .await
    }

    pub async fn around(sandbox: Sandbox, settings: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let data = folder.path().join("data");
        let defaults = [
            ("PUBLIC_URL", PUBLIC_URL),
            ("DATA_DIR", data.to_str().unwrap()),
            ("TRUSTED_PROXIES", "127.0.0.1"),
            ("MODEL_PRICES", ""),
            ("RATE_LIMIT_PER_SECOND", "1000000"),
            ("BACKUPS_KEPT", "0"),
        ];
        let mut variables: Variables = defaults
            .iter()
            .chain(settings)
            .map(|(name, value)| {
                (
                    name.to_string(),
                    value.replace("{origin}", &sandbox.origin()),
                )
            })
            .collect();
        if !variables.contains_key("DATABASE_URL") {
            variables.extend(database::create().await);
        }
        let (place, stand_ins) = (
            Place::read(&variables).unwrap(),
            StandIns::new(sandbox.clone()),
        );
        let (clock, is_sandbox) = (stand_ins.connect(&place, &mut variables), place.is_sandbox);
        let core = Shop::open(Settings::read(place, &variables).unwrap(), clock)
            .await
            .unwrap();
        signing::make_first_key(&core).await.unwrap();
        description::learn(&core);
        let (listener, stop) = (
            TcpListener::bind("127.0.0.1:0").await.unwrap(),
            CancellationToken::new(),
        );
        let url = format!("http://{}", listener.local_addr().unwrap());
        tokio::spawn(http::listen(
            listener,
            http::router(&core, is_sandbox.then_some(&stand_ins)),
            stop.clone(),
        ));
        // The server closes a connection that has been idle for ten seconds.
        let http = reqwest::Client::builder()
            .no_proxy()
            .tls_certs_only([])
            .pool_idle_timeout(3 * SECOND)
            .redirect(reqwest::redirect::Policy::none())
            .build()
            .unwrap();
        Self {
            core,
            sandbox,
            url,
            http,
            variables,
            folder,
            stop,
        }
    }

    pub async fn deliver(&self, event: &Value) -> Answer {
        let body = event.to_string();
        let signature = self.stripe().signature(body.as_bytes());
        Answer::to(
            self.http
                .post(format!("{}/api/stripe-webhook", self.url))
                .header("stripe-signature", signature)
                .body(body),
        )
        .await
    }

    pub async fn deliver_all(&self) -> usize {
        let events = self.stripe().take_events();
        for event in &events {
            self.deliver(event).await.is(200);
        }
        events.len()
    }

    pub async fn work(&self) {
        worker::drain(&self.core).await.unwrap();
    }

    /// Delivers Stripe's events and works the queue, until neither has anything more to do now.
    pub async fn settle(&self) {
        self.deliver_all().await;
        self.work().await;
        while self.deliver_all().await > 0 {
            self.work().await;
        }
    }

    pub async fn pass(&self, time: Duration) {
        self.advance(time);
        self.settle().await;
    }

    pub async fn pass_to(&self, time: &str) {
        assert!(at(time) >= self.core.now(), "{time} has passed");
        self.pass(at(time).since(self.core.now())).await;
    }

    /// The same data under a shop that remembers nothing else.
    pub async fn restart_with(&mut self, settings: &[(&str, &str)]) {
        let kept = self.variables.iter();
        let kept = kept.map(|(name, value)| (name.as_str(), value.as_str()));
        let settings: Vec<_> = kept.chain(settings.iter().copied()).collect();
        let mut next = Self::around(self.sandbox.clone(), &settings).await;
        std::mem::swap(&mut next.folder, &mut self.folder);
        std::mem::replace(self, next).abandon().await;
    }

    /// For a shop that another takes over from.
    pub async fn abandon(self) {
        self.stop.cancel();
        self.core.db.close().await;
    }

    /// Every test ends here.
    pub async fn close(self) {
        self.heal();
        self.settle().await;
        assert_eq!(
            books::check(&self.core).await.unwrap(),
            [""; 0],
            "the books do not balance"
        );
        if let Some(description) = &*DESCRIPTION {
            let faults: Vec<_> = self
                .stripe()
                .requests()
                .iter()
                .flat_map(|exchange| description.check(exchange))
                .collect();
            assert_eq!(faults, [""; 0], "these do not fit Stripe's description");
        }
        self.stop.cancel();
        self.sandbox.stop();
        self.core.db.close().await;
        database::remove(&self.variables).await;
    }
}

impl Deref for TestShop {
    type Target = Sandbox;

    fn deref(&self) -> &Sandbox {
        &self.sandbox
    }
}

impl Drop for TestShop {
    fn drop(&mut self) {
        assert!(
            self.stop.is_cancelled() || std::thread::panicking(),
            "the test must end with `close`, which checks the books"
        );
    }
}

#[test]
#[ignore = "needs CONFORMANCE_DIR"]
fn every_test_holds_its_stripe_requests_to_the_description() {
    let request = json!({ "mode": "barter" });
    let exchange = aether_sandbox::Exchange {
        method: "POST".into(),
        path: "/v1/checkout/sessions".into(),
        params: request,
        status: 200,
        answer: json!({}),
    };
    assert!(
        DESCRIPTION
            .as_ref()
            .expect("set CONFORMANCE_DIR")
            .check(&exchange)
            .iter()
            .any(|fault| fault.contains("mode"))
    );
}
