//! Each condition: the thing is broken, the owner hears once, it is mended, and they hear again.

mod house;
mod mail;
mod refusals;
mod services;

use crate::harness::*;

/// In steps, as a running shop would live through them.
async fn minutes(shop: &TestShop, count: u32) {
    for _ in 0..count * 2 {
        shop.pass(30 * SECOND).await;
    }
}

#[track_caller]
fn is_told_once(shop: &TestShop, title: &str, cure: &str) {
    assert_eq!(shop.subjects(OWNER), [title]);
    let alert = shop.last_mail(OWNER).text;
    assert!(alert.contains(cure), "{alert}");
}

#[track_caller]
fn is_told_of_recovery(shop: &TestShop, title: &str) {
    let mut subjects = shop.subjects(OWNER);
    subjects.sort_by_key(|subject| subject.starts_with("Mended"));
    assert_eq!(subjects, [title, &format!("Mended: {title}")]);
}
