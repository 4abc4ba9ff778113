//! Ninety days of sample trade. The clock is wound back, and sample customers use the shop's real code up to today.

use std::time::Duration;

use aether_core::{
    Error, Result, Shop,
    accounts::{Account, Subscription, keys},
    certificates,
    certificates::Profile,
    chat,
    chat::{Message, Speaker},
    membership,
    membership::{changes, checkout::Next, offers::MEMBER},
    payments::{reviews, reviews::Review},
    records::audit::{Admin, Why},
    refunds::{decisions, decisions::Approval},
    settings::ModelChoice,
    usage::{Meter, Submission},
    values::{
        address::EmailAddress,
        catalogue::Product,
        clock::{DAY, HOUR},
        network::Network,
        secrets,
    },
    verdicts,
    verdicts::{Order, checkout::Draft},
    worker,
    worker::sweep,
};
use aether_sandbox::{BRIDGE_MONTHLY, PRO_MONTHLY, Sandbox};
use axum::body::Bytes;
use rand::{RngExt, SeedableRng, rngs::SmallRng, seq::IndexedRandom};
use secrecy::ExposeSecret;
use serde_json::json;

const DAYS: u32 = 90;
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
            "Sample trade would call your real model or mail server hundreds of times. Unset them first.",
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
    // A job that is due now would lie in the future for the whole trade, the one that reads the prices among them.
    trade.settle().await?;
    sandbox.model().set_latency(Duration::ZERO);
    sandbox.rewind(DAY * DAYS);
    let mut outcome = Ok(());
    // After a failure the days still pass, so that the clock comes back to today.
    for day in 1..=DAYS {
        sandbox.advance(DAY);
        if outcome.is_ok() {
            outcome = Box::pin(trade.day(day)).await;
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
        let sells = |product| self.shop.settings.sells(product);
        self.settle().await?;
        sweep::run(self.shop).await?;
        if sells(Product::Verdicts) {
            self.verdicts(day).await?;
        }
        if sells(Product::Chat) && day.is_multiple_of(2) {
            self.trial(day).await?;
        }
        if sells(Product::Certificates) && day % 40 == 5 {
            self.execution().await?;
        }
        self.members_act(day).await?;
        self.settle().await
    }

    async fn verdicts(&mut self, day: u32) -> Result<()> {
        let (stripe, mut last) = (self.sandbox.stripe(), String::new());
        for _ in 0..self.dice.random_range(1..=2 + day / 30) {
            let tier = ["quick", "quick", "full", "full", "full", "strategy"]
                .choose(&mut self.dice)
                .copied()
                .unwrap_or_default();
            let query = format!(
                "{}, in week {}?",
                QUESTIONS[self.guests as usize % QUESTIONS.len()],
                self.guests
            );
            let referral_code = if tier == "full" && self.dice.random_bool(0.15) {
                "WELCOME20"
            } else {
                ""
            };
            let draft = Draft {
                tier: tier.into(),
                query: if self.dice.random_bool(0.04) {
                    "Well?".into()
                } else {
                    query
                },
                referral_code: referral_code.into(),
            };
            let checkout = match verdicts::checkout::start(self.shop, &draft).await {
                Err(Error::Invalid { .. }) => {
                    verdicts::checkout::start(
                        self.shop,
                        &Draft {
                            referral_code: String::new(),
                            ..draft
                        },
                    )
                    .await?
                }
                started => started?,
            };
            stripe.pay(&checkout.session_id, self.address("guest")?.as_str());
            last = checkout.session_id;
        }
        self.settle().await?;
        let number = Order::of_session((&self.shop.db).into(), &last)
            .await?
            .map(|order| order.number)
            .unwrap_or_default();
        match day {
            20 | 50 | 70 | 87 | 89 => self.complaint(&number, day).await?,
            86 => drop(stripe.dispute(&stripe.payment_intent_of(&last), "needs_response")),
            88 => stripe.warn_of_fraud(&stripe.payment_intent_of(&last)),
            _ => {}
        }
        Ok(())
    }

    /// Old reviews have been decided; the last ones are left for the owner.
    async fn complaint(&self, number: &str, day: u32) -> Result<()> {
        let (shop, by) = (self.shop, Admin::at_the_command_line());
        reviews::request(
            shop,
            number,
            if day.is_multiple_of(3) {
                "own_mistake"
            } else {
                "disliked"
            },
            &Why::default(),
        )
        .await?;
        let review = Review::latest((&shop.db).into(), number)
            .await?
            .map(|review| review.id)
            .unwrap_or_default();
        match day {
            50 => {
                decisions::decline(
                    shop,
                    &by,
                    &review,
                    &Why::required("The verdict was delivered.")?,
                )
                .await
            }
            ..80 => decisions::approve(
                shop,
                &by,
                &review,
                &Approval {
                    amount: String::new(),
                    why: Why::required("Goodwill.")?,
                    cancel_subscription: false,
                },
            )
            .await
            .map(drop),
            _ => Ok(()),
        }
    }

    async fn trial(&mut self, day: u32) -> Result<()> {
        let (shop, address) = (self.shop, self.address("customer")?);
        let tx = shop.db.begin().await?;
        let account = Account::find_or_create(shop, &tx, &address, None).await?;
        tx.commit().await?;
        let speaker = Speaker {
            account: Some(account.clone()),
            browser: None,
            network: Network::of([198, 51, 100, day as u8].into()),
        };
        chat::say(
            shop,
            speaker,
            Message {
                message: format!("{}?", QUESTIONS[0]),
                history: None,
            },
            false,
        )
        .await?
        .recv()
        .await;
        let offer = match day {
            84 => BRIDGE_MONTHLY,
            10 | 40 | 64 => PRO_MONTHLY,
            // Those of days 28 and 58 renew in the last days, when a card of theirs fails.
            _ if day % 6 == 4 => MEMBER,
            _ => return Ok(()),
        };
        membership::bridge::accept_nda(
            shop,
            &account.id,
            &membership::bridge::nda(shop).await?.version.to_string(),
        )
        .await?;
        let account = Account::find((&shop.db).into(), &account.id).await?;
        let Next::Pay(url) = membership::checkout::start(shop, &account, offer).await? else {
            return Ok(());
        };
        self.sandbox
            .stripe()
            .pay(url.rsplit('/').next().unwrap_or_default(), address.as_str());
        self.settle().await?;
        let key = keys::create(shop, None, &account.id, keys::Kind::Secret, "Sample key").await?;
        let subscription = Subscription::of_account((&shop.db).into(), &account.id)
            .await?
            .pop();
        self.members.extend(subscription.map(|subscription| Member {
            account,
            subscription,
            key,
        }));
        Ok(())
    }

    async fn members_act(&mut self, day: u32) -> Result<()> {
        let stripe = self.sandbox.stripe();
        for (
            index,
            Member {
                account,
                subscription,
                key,
            },
        ) in self.members.iter().enumerate()
        {
            match (index, day) {
                (0, 30) | (2, 70) | (4, 85) | (9, 85) => {
                    stripe.set_card_failing(&subscription.customer_id, true)
                }
                (0, 37) => stripe.pay_open_invoices(&subscription.id),
                (3, 45) | (7, 80) => changes::cancel(self.shop, account).await?,
                _ => {}
            }
            if index % 4 == 1 {
                let (now, count) = (self.shop.now(), self.dice.random_range(20..=100));
                let name = |number: usize| {
                    ["page_view", "page_view", "page_view", "search", "sign_up"][number % 5]
                };
                let event = |number| json!({ "event_name": name(number), "url": "https://example.com/", "session_fingerprint": number.to_string(), "timestamp": (now - HOUR).0 });
                let body =
                    json!({ "events": (0..count).map(event).collect::<Vec<_>>() }).to_string();
                if let Submission::Batch(events) = Submission::parse(body.as_bytes(), now)? {
                    self.meter
                        .record(
                            self.meter.key(key).await?,
                            None,
                            events.into_iter().flatten().collect(),
                        )
                        .await?;
                }
            }
        }
        Ok(())
    }

    async fn execution(&mut self) -> Result<()> {
        let session = certificates::checkout::start(self.shop, "standard", "eur")
            .await?
            .session_id;
        self.sandbox
            .stripe()
            .pay(&session, self.address("auditor")?.as_str());
        self.settle().await?;
        let file = futures_util::stream::iter([Ok::<_, Error>(Bytes::from_static(
            b"A sample of evidence.\n",
        ))]);
        certificates::upload::receive(self.shop, &session, Some(Profile::Public), file).await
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
