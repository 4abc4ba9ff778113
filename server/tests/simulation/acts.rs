//! What a customer, an admin or a bank may do next.

use std::str::FromStr;

use aether_core::{
    Error, Result,
    accounts::{Account, community, deletion, keys, suspension},
    certificates::{self, Profile},
    membership::{self, changes, checkout::Next, grace},
    payments::reviews::{self, Reason},
    records::audit::{Admin, Why},
    refunds::decisions::{self, Approval},
    usage::{
        Submission,
        plan::{self, Override},
    },
    values::{address::EmailAddress, network::Network},
    verdicts::{self, checkout::Draft},
};
use rand::RngExt;

use super::World;
use crate::harness::*;

impl World {
    pub async fn act(&mut self) -> Result<()> {
        let (who, what, pick) = (
            self.dice.random_range(0..3),
            self.dice.random_range(0..40),
            self.dice.random_range(0..1_000),
        );
        match what {
            0..6 => self.guest(what, pick).await,
            6..20 => self.customer(who, what, pick).await,
            20..26 => self.admin(what, pick).await,
            26..32 => self.bank(what, pick),
            _ => self.at_stripes_dashboard(who, what, pick),
        }
    }

    async fn guest(&self, what: u32, pick: usize) -> Result<()> {
        let (shop, stripe, address) = (
            &self.shop.core,
            self.shop.stripe(),
            format!("person{}@example.com", pick % 8),
        );
        let network = Network::of([127, 0, 0, 1].into());
        let session = match what {
            0..4 => {
                verdicts::checkout::start(
                    shop,
                    &Draft {
                        tier: "full".into(),
                        query: QUESTION.into(),
                        referral_code: String::new(),
                    },
                    network,
                )
                .await?
            }
            4 => certificates::checkout::start(shop, "standard", "", network).await?,
            _ if pick.is_multiple_of(3) => {
                let session = self.at_stripe("checkout.session", pick / 3)?.parse()?;
                return verdicts::erase(shop, &session).await;
            }
            _ => {
                let mut sessions = stripe.all("checkout.session");
                sessions.retain(|session| session["currency"] == "eur");
                let ids = sessions.iter().map(|session| text(&session["id"]));
                let session = one_of(ids.collect(), pick)?.parse()?;
                let file = futures_util::stream::iter([Ok::<_, Error>("evidence".into())]);
                return certificates::upload::receive(shop, &session, Some(Profile::Public), file)
                    .await;
            }
        };
        match pick % 7 {
            0 => stripe.decline(session.session_id.as_str()),
            1 => stripe.pay_later(session.session_id.as_str(), &address),
            _ => stripe.pay(session.session_id.as_str(), &address),
        }
        Ok(())
    }

    async fn customer(&self, who: u32, what: u32, pick: usize) -> Result<()> {
        let (shop, stripe, address) = (
            &self.shop.core,
            self.shop.stripe(),
            EmailAddress::parse(&format!("person{who}@example.com"))?,
        );
        let tx = shop.db.begin().await?;
        let account = Account::find_or_create(shop, &tx, &address, None).await?;
        tx.commit().await?;
        let offer = ["member", PRO_MONTHLY, "member", PRO_YEARLY][pick % 4].parse()?;
        match what {
            6..9 => {
                if let Next::Pay(url) = membership::checkout::start(shop, &account, &offer).await? {
                    stripe.pay(url.rsplit('/').next().unwrap(), address.as_str());
                }
            }
            9 => drop(stripe.subscribe_through_link(address.as_str(), PRO_MONTHLY)),
            10 => changes::cancel(shop, &account).await?,
            11 => changes::resume(shop, &account).await?,
            12 => changes::switch(shop, &account, &offer).await.map(drop)?,
            13 => stripe.cancel_in_portal(&self.at_stripe("subscription", pick)?),
            14 | 15 => stripe.set_card_failing(&self.at_stripe("customer", pick)?, true),
            16 => stripe.pay_open_invoices(&self.at_stripe("subscription", pick)?),
            17 if pick.is_multiple_of(3) => deletion::delete(shop, &account.id).await?,
            17 => {
                community::link_discord(
                    shop,
                    &account.id,
                    &self.shop.discord().code_for(&format!("{who}")),
                )
                .await?
            }
            _ => {
                let quota = Override {
                    limit: 5,
                    soft: true,
                    cap_multiplier: None,
                };
                plan::set_quota(
                    shop,
                    &Admin::at_the_command_line(),
                    &account.id,
                    Some(quota),
                    &Why::default(),
                )
                .await?;
                let key = self
                    .meter
                    .key(&keys::create(shop, None, &account.id, keys::Kind::Secret, "Key").await?)
                    .await?;
                let body =
                    json!({ "events": (0..8).map(|number| event(number % 7)).collect::<Vec<_>>() })
                        .to_string();
                let Submission::Batch(events) = Submission::parse(body.as_bytes(), shop.now())?
                else {
                    unreachable!()
                };
                self.meter
                    .record(key, None, events.into_iter().flatten().collect())
                    .await?;
            }
        }
        Ok(())
    }

    async fn admin(&self, what: u32, pick: usize) -> Result<()> {
        let (shop, by, why) = (
            &self.shop.core,
            Admin::at_the_command_line(),
            Why::required("Because")?,
        );
        let payments = "SELECT number FROM payments ORDER BY paid_at, total";
        let review = async || match self
            .row(
                "SELECT id FROM reviews WHERE status = 'open' ORDER BY opened_at",
                pick,
            )
            .await
        {
            Err(_) => {
                reviews::open_as_admin(
                    shop,
                    &by,
                    &self.row(payments, pick).await?,
                    Reason::Outage,
                    &why,
                )
                .await
            }
            open => open,
        };
        match what {
            20..23 => {
                let approval = Approval {
                    amount: ["", "", "1"][pick % 3].into(),
                    why: why.clone(),
                    cancel_subscription: pick.is_multiple_of(2),
                };
                decisions::approve(shop, &by, &review().await?, &approval)
                    .await
                    .map(drop)
            }
            23 if pick.is_multiple_of(2) => {
                decisions::decline(shop, &by, &review().await?, &why).await
            }
            23 => decisions::run_again(
                shop,
                &by,
                &self
                    .row(
                        "SELECT number FROM orders WHERE failure = 'no_answer' ORDER BY paid_at",
                        pick,
                    )
                    .await?,
            )
            .await,
            24 => {
                let subscription = self.at_stripe("subscription", pick)?.parse()?;
                grace::extend(shop, &by, &subscription, 3, &why).await
            }
            _ => {
                suspension::lift(
                    shop,
                    &by,
                    &self
                        .row("SELECT id FROM accounts ORDER BY created_at", pick)
                        .await?,
                    &why,
                )
                .await
            }
        }
    }

    fn bank(&self, what: u32, pick: usize) -> Result<()> {
        let stripe = self.shop.stripe();
        match what {
            26 => drop(stripe.refund_in_dashboard(
                &self.at_stripe("payment_intent", pick)?,
                [100, 500][pick % 2],
            )),
            27 => stripe.fail_refund(&self.at_stripe("refund", pick)?),
            28 => drop(stripe.dispute(
                &self.at_stripe("payment_intent", pick)?,
                ["needs_response", "warning_needs_response"][pick % 2],
            )),
            29 => stripe.set_dispute_status(
                &self.at_stripe("dispute", pick)?,
                ["won", "lost", "needs_response"][pick % 3],
            ),
            30 => stripe.cancel_now(&self.at_stripe("subscription", pick)?),
            _ => stripe.settle(
                &self.at_stripe("checkout.session", pick)?,
                !pick.is_multiple_of(3),
            ),
        }
        Ok(())
    }

    async fn row<Id: FromStr<Err = Error>>(&self, query: &str, pick: usize) -> Result<Id> {
        one_of(self.shop.column(query).await, pick)?.parse()
    }

    pub(super) fn at_stripe(&self, kind: &str, pick: usize) -> Result<String> {
        one_of(
            self.shop
                .stripe()
                .all(kind)
                .iter()
                .map(|object| text(&object["id"]))
                .collect(),
            pick,
        )
    }
}

fn one_of(mut ids: Vec<String>, pick: usize) -> Result<String> {
    if ids.is_empty() {
        Err(Error::not_found("anything to act on"))
    } else {
        Ok(ids.swap_remove(pick % ids.len()))
    }
}
