//! Ninety days of sample trade. The clock is wound back, and sample customers use the shop's real
//! code up to today.

use std::time::Duration;

use std::net::Ipv4Addr;

use aether_core::{
    Context, Error, Result, Shop,
    accounts::{Account, Subscription, keys},
    certificates::{self, Profile},
    chat::{self, Message, Speaker},
    membership::{self, changes, checkout::Next, offers::MEMBER},
    payments::reviews::{self, Review},
    records::audit::{Admin, Why},
    refunds::decisions::{self, Approval},
    services::stripe::Checkout,
    settings::ModelChoice,
    usage::{Meter, Submission},
    values::{
        address::EmailAddress,
        catalogue::Product,
        clock::{DAY, HOUR},
        network::Network,
        secrets,
    },
    verdicts::{self, Order, checkout::Draft},
    worker::{self, sweep},
};
use aether_sandbox::{BRIDGE_MONTHLY, PRO_MONTHLY, Sandbox};
use axum::body::Bytes;
use rand::{RngExt, SeedableRng, rngs::SmallRng, seq::IndexedRandom};
use secrecy::ExposeSecret;
use serde_json::json;

const DAYS: u32 = 90;
/// As often as each is bought.
const TIERS: [&str; 6] = ["quick", "quick", "full", "full", "full", "strategy"];
const EVENT_NAMES: [&str; 5] = ["page_view", "page_view", "page_view", "search", "sign_up"];
const QUESTIONS: [&str; 4] = [
    "Should we move the shop to the high street for 40% more rent",
    "Is it time to hire a second developer",
    "Should I take the job abroad or stay near my family",
    "Do we drop the free plan this quarter",
];

pub async fn fill(shop: &Shop, sandbox: &Sandbox) -> Result<()> {
    let settings = &shop.settings;
    let is_real = |choice: &ModelChoice| !choice.server.base.starts_with(&sandbox.origin());
    if settings.model.choices().any(is_real)
        || settings.mail.url.expose_secret() != sandbox.smtp_url()
    {
        return Err(Error::conflict(
            "Sample trade would call your real model or mail server hundreds of times. \
             Unset them first.",
        ));
    }
    let mut trade = Trade {
        shop,
        sandbox,
        meter: Meter::new(shop),
        dice: SmallRng::seed_from_u64(42),
        run: secrets::readable_code(3),
        guests: 0,
        members: Vec::new(),
    };
    // A job that is due now would lie in the future for the whole trade, the one that reads the
    // prices among them.
    trade.settle().await?;
    sandbox.model().set_latency(Duration::ZERO);
    sandbox.rewind(DAY * DAYS);
    let mut outcome = Ok(());
    // After a failure the days still pass, so that the clock comes back to today.
    for day in 1..=DAYS {
        sandbox.advance(DAY);
        if outcome.is_ok() {
            let traded = Box::pin(trade.day(day)).await;
            outcome = traded.with_context(|| format!("on day {day} of the sample trade"));
        }
    }
    sandbox.model().set_latency(super::MODEL_LATENCY);
    outcome
}

struct Trade<'a> {
    shop: &'a Shop,
    sandbox: &'a Sandbox,
    meter: Meter,
    dice: SmallRng,
    /// Keeps this run's addresses apart from an earlier one's.
    run: String,
    guests: u32,
    members: Vec<Member>,
}

struct Member {
    account: Account,
    subscription: Subscription,
    key: String,
}

impl Trade<'_> {
    async fn day(&mut self, day: u32) -> Result<()> {
        let settings = &self.shop.settings;
        self.settle().await?;
        sweep::run(self.shop).await?;
        if settings.sells(Product::Verdicts) {
            self.verdicts(day).await?;
        }
        if settings.sells(Product::Chat) && day.is_multiple_of(2) {
            self.trial(day).await?;
        }
        if settings.sells(Product::Certificates) && day % 40 == 5 {
            self.execution().await?;
        }
        self.members_act(day).await?;
        self.settle().await
    }

    async fn verdicts(&mut self, day: u32) -> Result<()> {
        let sales = self.dice.random_range(1..=2 + day / 30);
        let mut last = self.buy_verdict().await?;
        for _ in 1..sales {
            last = self.buy_verdict().await?;
        }
        self.settle().await?;
        let stripe = self.sandbox.stripe();
        match day {
            20 | 50 | 70 | 87 | 89 => self.complaint(&last, day).await?,
            86 => {
                let intent = stripe.payment_intent_of(last.session_id.as_str());
                stripe.dispute(&intent, "needs_response");
            }
            88 => stripe.warn_of_fraud(&stripe.payment_intent_of(last.session_id.as_str())),
            _ => {}
        }
        Ok(())
    }

    async fn buy_verdict(&mut self) -> Result<Checkout> {
        let mut draft = self.draft();
        let checkout = match verdicts::checkout::start(self.shop, &draft, here()).await {
            // The owner may have retired the code.
            Err(Error::Invalid { .. }) => {
                draft.referral_code.clear();
                verdicts::checkout::start(self.shop, &draft, here()).await?
            }
            started => started?,
        };
        let buyer = self.address("guest")?;
        let stripe = self.sandbox.stripe();
        stripe.pay(checkout.session_id.as_str(), buyer.as_str());
        Ok(checkout)
    }

    fn draft(&mut self) -> Draft {
        let tier = TIERS.choose(&mut self.dice).copied().unwrap_or_default();
        let has_code = tier == "full" && self.dice.random_bool(0.15);
        let is_too_vague = self.dice.random_bool(0.04);
        let question = QUESTIONS[self.guests as usize % QUESTIONS.len()];
        let query = if is_too_vague {
            "Well?".into()
        } else {
            format!("{question}, in week {}?", self.guests)
        };
        Draft {
            tier: tier.into(),
            query,
            referral_code: if has_code { "WELCOME20" } else { "" }.into(),
        }
    }

    /// Old reviews have been decided; the last ones are left for the owner.
    async fn complaint(&self, about: &Checkout, day: u32) -> Result<()> {
        let shop = self.shop;
        let order = Order::of_session(shop, &about.session_id).await?;
        let order = order.ok_or_else(|| Error::not_found("the sample order"))?;
        let reason = if day.is_multiple_of(3) {
            "own_mistake"
        } else {
            "disliked"
        };
        reviews::request(shop, &order.number, reason, &Why::default()).await?;
        let review = Review::latest((&shop.db).into(), &order.number).await?;
        let review = review.ok_or_else(|| Error::not_found("the sample review"))?;
        let by = Admin::at_the_command_line();
        if day == 50 {
            let why = Why::required("The verdict was delivered.")?;
            decisions::decline(shop, &by, &review.id, &why).await?;
        } else if day < 80 {
            let approval = Approval {
                amount: String::new(),
                why: Why::required("Goodwill.")?,
                cancel_subscription: false,
            };
            decisions::approve(shop, &by, &review.id, &approval).await?;
        }
        Ok(())
    }

    async fn trial(&mut self, day: u32) -> Result<()> {
        let shop = self.shop;
        let address = self.address("customer")?;
        let tx = shop.db.begin().await?;
        let account = Account::find_or_create(shop, &tx, &address, None).await?;
        tx.commit().await?;
        let speaker = Speaker {
            account: Some(account.clone()),
            browser: None,
            network: Network::of([198, 51, 100, day as u8].into()),
        };
        let message = Message {
            message: format!("{}?", QUESTIONS[0]),
            history: None,
        };
        let mut reply = chat::say(shop, speaker, message, false).await?;
        reply.recv().await;
        drop(reply);
        match day {
            84 => self.subscribe(&account, BRIDGE_MONTHLY).await,
            10 | 40 | 64 => self.subscribe(&account, PRO_MONTHLY).await,
            // Those of days 28 and 58 renew in the last days, when a card of theirs fails.
            _ if day % 6 == 4 => self.subscribe(&account, MEMBER).await,
            _ => Ok(()),
        }
    }

    async fn subscribe(&mut self, account: &Account, offer: &str) -> Result<()> {
        let shop = self.shop;
        let nda = membership::bridge::nda(shop).await?;
        membership::bridge::accept_nda(shop, &account.id, &nda.version.to_string()).await?;
        let account = Account::find((&shop.db).into(), &account.id).await?;
        let offer = offer.parse()?;
        let Next::Pay(url) = membership::checkout::start(shop, &account, &offer).await? else {
            return Ok(());
        };
        let session_id = url.rsplit('/').next().unwrap_or_default();
        self.sandbox.stripe().pay(session_id, account.address());
        self.settle().await?;
        let key = keys::create(shop, None, &account.id, keys::Kind::Secret, "Sample key").await?;
        let mut subscriptions = Subscription::of_account((&shop.db).into(), &account.id).await?;
        if let Some(subscription) = subscriptions.pop() {
            self.members.push(Member {
                account,
                subscription,
                key,
            });
        }
        Ok(())
    }

    async fn members_act(&mut self, day: u32) -> Result<()> {
        let stripe = self.sandbox.stripe();
        for (index, member) in self.members.iter().enumerate() {
            let subscription = &member.subscription;
            match (index, day) {
                (0, 30) | (2, 70) | (4, 85) | (9, 85) => {
                    stripe.set_card_failing(subscription.customer_id.as_str(), true)
                }
                (0, 37) => stripe.pay_open_invoices(subscription.id.as_str()),
                (3, 45) | (7, 80) => changes::cancel(self.shop, &member.account).await?,
                _ => {}
            }
            if index % 4 == 1 {
                let count = self.dice.random_range(20..=100);
                self.send_events(member, count).await?;
            }
        }
        Ok(())
    }

    async fn send_events(&self, member: &Member, count: usize) -> Result<()> {
        let now = self.shop.now();
        let mut events = Vec::new();
        for number in 0..count {
            events.push(json!({
                "event_name": EVENT_NAMES[number % EVENT_NAMES.len()],
                "url": "https://example.com/",
                "session_fingerprint": number.to_string(),
                "timestamp": (now - HOUR).0,
            }));
        }
        let body = json!({ "events": events }).to_string();
        if let Submission::Batch(checked) = Submission::parse(body.as_bytes(), now)? {
            let key = self.meter.key(&member.key).await?;
            let events = checked.into_iter().collect::<Result<_>>()?;
            self.meter.record(key, None, events).await?;
        }
        Ok(())
    }

    async fn execution(&mut self) -> Result<()> {
        let checkout = certificates::checkout::start(self.shop, "standard", "eur", here()).await?;
        let session_id = checkout.session_id;
        let buyer = self.address("auditor")?;
        let stripe = self.sandbox.stripe();
        stripe.pay(session_id.as_str(), buyer.as_str());
        self.settle().await?;
        let evidence = Bytes::from_static(b"A sample of evidence.\n");
        let file = futures_util::stream::iter([Ok::<_, Error>(evidence)]);
        certificates::upload::receive(self.shop, &session_id, Some(Profile::Public), file).await
    }

    fn address(&mut self, role: &str) -> Result<EmailAddress> {
        self.guests += 1;
        EmailAddress::parse(&format!("{role}{}.{}@example.com", self.guests, self.run))
    }

    async fn settle(&self) -> Result<()> {
        self.sandbox.wait_for_webhooks().await;
        worker::wait_until_idle(self.shop).await?;
        self.sandbox.wait_for_webhooks().await;
        worker::wait_until_idle(self.shop).await
    }
}

fn here() -> Network {
    Network::of(Ipv4Addr::LOCALHOST.into())
}
