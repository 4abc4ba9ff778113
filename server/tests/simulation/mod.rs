//! Random customers, admins, time and faults, against the real core. `SEEDS=0..2000` runs more;
//! `SEEDS=17` replays one.

mod acts;
mod dashboard;
mod verdict;

use futures_util::{FutureExt, StreamExt};
use rand::{RngExt, SeedableRng, rngs::SmallRng, seq::SliceRandom};

use crate::harness::*;

const STEPS: usize = 60;

pub struct World {
    shop: TestShop,
    dice: SmallRng,
    /// Events that Stripe is still holding back.
    delayed: Vec<Value>,
    intake: aether_core::events::Intake,
    meter: aether_core::usage::Meter,
    backup: Option<tempfile::NamedTempFile>,
    was_restored: bool,
}

#[tokio::test(flavor = "multi_thread")]
async fn when_the_faults_stop_the_books_balance_and_agree_with_stripe() {
    let seeds = std::env::var("SEEDS").unwrap_or("0..12".into());
    let seeds = seeds.split_once("..").map_or_else(
        || seeds.parse().map(|seed: u64| seed..seed + 1).unwrap(),
        |(from, to)| from.parse().unwrap()..to.parse().unwrap(),
    );
    let runs = futures_util::stream::iter(seeds)
        .map(|seed| tokio::spawn(run(seed)).map(move |outcome| outcome.is_err().then_some(seed)));
    let failed: Vec<u64> = runs
        .buffer_unordered(8)
        .filter_map(async |failed| failed)
        .collect()
        .await;
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
}

async fn run(seed: u64) {
    let shop = TestShop::open().await;
    shop.stripe().draft_every_renewal(true);
    let (intake, meter) = (
        aether_core::events::Intake::new(&shop.core),
        aether_core::usage::Meter::new(&shop.core),
    );
    let mut world = World {
        shop,
        dice: SmallRng::seed_from_u64(seed),
        delayed: Vec::new(),
        intake,
        meter,
        backup: None,
        was_restored: false,
    };
    for _ in 0..STEPS {
        match world.dice.random_range(0..21) {
            20 => world.back_up_or_restore().await,
            0..2 => world.change_the_weather(),
            2..5 => world.pass_time().await,
            // A refusal or an outage is as good an outcome as any. Only a fault of ours is not.
            _ => match world.act().await {
                Err(aether_core::Error::Fault(fault)) => panic!("seed {seed}: {fault:#}"),
                _ => world.shop.advance(SECOND),
            },
        }
        world.deliver_badly().await;
    }
    world.shop.heal();
    for event in std::mem::take(&mut world.delayed) {
        world.deliver(&event).await;
    }
    for time in [SECOND, 15 * MINUTE, DAY + HOUR, 15 * MINUTE, 15 * MINUTE] {
        world.shop.pass(time).await;
    }
    verdict::judge(&world.shop, seed, world.was_restored).await;
    assert_eq!(world.shop.differences().await, [""; 0], "seed {seed}");
    world.shop.close().await;
}

impl World {
    fn change_the_weather(&mut self) {
        self.shop.heal();
        let lost = |request| Fault::always(Service::Stripe, Failure::LoseReply).on(request);
        let faults = [
            down(Service::Stripe),
            down(Service::Stripe).on("GET /v1/invoices"),
            lost("POST"),
            lost("DELETE"),
            down(Service::Model),
            down(Service::Smtp),
            Fault::always(Service::Smtp, Failure::LoseReply),
            down(Service::Discord),
        ];
        faults
            .into_iter()
            .filter(|_| self.dice.random_bool(0.18))
            .for_each(|fault| self.shop.fail(fault));
    }

    /// `aether backup` is for SQLite.
    async fn back_up_or_restore(&mut self) {
        if let Some(backup) = self.backup.take() {
            self.shop.restore(&backup).await;
            self.intake = aether_core::events::Intake::new(&self.shop.core);
            self.meter = aether_core::usage::Meter::new(&self.shop.core);
            self.was_restored = true;
        } else if !self.shop.is_postgres() {
            self.backup = Some(self.shop.back_up().await);
        }
    }

    async fn pass_time(&mut self) {
        let time = [MINUTE, 31 * MINUTE, DAY, 11 * DAY, 25 * DAY][self.dice.random_range(0..5)];
        // Some outages outlast the 30 days for which Stripe keeps an event.
        if time > DAY && self.dice.random_bool(0.7) {
            self.shop.heal();
            self.shop.advance(10 * MINUTE);
            self.shop.work().await;
        }
        self.shop.advance(time);
    }

    /// Stripe repeats, reorders, delays and drops.
    async fn deliver_badly(&mut self) {
        let mut events = std::mem::take(&mut self.delayed);
        events.extend(self.shop.stripe().take_events());
        // The order of the dice must not depend on how concurrent jobs happened to interleave.
        let mut dice = SmallRng::seed_from_u64(self.dice.random());
        events.shuffle(&mut dice);
        for event in events {
            let fate = dice.random_range(0..10);
            if fate < 7 {
                self.deliver(&event).await;
            }
            if (5..9).contains(&fate) {
                self.delayed.push(event);
            }
        }
        if self.dice.random_bool(0.75) {
            self.shop.work().await;
        }
    }

    async fn deliver(&self, event: &Value) {
        let body = event.to_string();
        self.intake
            .receive(
                Some(&self.shop.stripe().signature(body.as_bytes())),
                body.as_bytes(),
            )
            .await
            .unwrap();
    }
}
