//! The release's routes answer as they did, with the headers that they had.

use super::{
    exchange::replay,
    fixture::{Fixture, surface},
};
use crate::harness::*;

#[tokio::test]
async fn every_route_answers_as_it_did() {
    let fixture = Fixture::sqlite();
    let shop = fixture.open(&[("METRICS_TOKEN", "for-metrics")]).await;
    replay(&surface("routes"), &fixture, &shop).await;
    shop.close().await;
}

#[tokio::test]
async fn every_header_is_still_sent() {
    let fixture = Fixture::sqlite();
    let shop = fixture.open(&[("PROBE_TOKEN", "for-probes")]).await;
    replay(&surface("headers"), &fixture, &shop).await;
    shop.close().await;
}

#[tokio::test]
async fn a_rate_limit_is_still_told_by_its_header() {
    let shop = TestShop::with(&[("RATE_LIMIT_PER_SECOND", "1")]).await;
    let site = shop.site(BUYER).await;
    let answers = join_all((0..30).map(|number| site.sync(event(number)))).await;
    let refused = answers.iter().find(|answer| answer.status == 429);
    assert_eq!(refused.unwrap().header("x-opsmantik-ratelimit"), "1");
    shop.close().await;
}
