//! Referral codes, which are Stripe's promotion codes.

use serde_json::json;

use crate::{
    Error, Result, Shop,
    records::audit::{Admin, Why},
    services::stripe::{Coupon, PromotionCode},
    values::{
        catalogue::{CURRENCY, LEAST_CHARGE, VerdictTier},
        money::Money,
    },
};

/// The promotion code's id; none for an empty field.
pub(super) async fn look_up(shop: &Shop, typed: &str, tier: VerdictTier) -> Result<Option<String>> {
    let refuse = |why: &str| Error::invalid("referral_code", format!("That referral code {why}."));
    let (typed, price) = (typed.trim(), tier.price().cents);
    if typed.is_empty() {
        return Ok(None);
    }
    let mut codes: Vec<PromotionCode> = if crate::values::typed::is_id(typed) {
        shop.stripe.list(json!({ "code": typed })).await?
    } else {
        Vec::new()
    };
    codes.retain(|code| code.code.eq_ignore_ascii_case(typed));
    let code = codes.iter().find(|code| code.active).or(codes.first());
    let code = code.ok_or_else(|| {
        refuse("is not one that we know. Check its spelling, or leave the field empty")
    })?;
    let coupon = coupon_of(shop, code).await?;
    if !code.active
        || coupon.valid == Some(false)
        || code
            .expires_at
            .is_some_and(|end| end <= shop.now().seconds())
        || code
            .max_redemptions
            .is_some_and(|most| code.times_redeemed >= most)
    {
        return Err(refuse("has been used up or has expired"));
    }
    if code
        .restrictions
        .minimum_amount
        .is_some_and(|least| price < least)
    {
        return Err(refuse("is for larger orders than this one"));
    }
    let discount = match (coupon.percent_off, coupon.amount_off) {
        (Some(percent), _) => (price as f64 * percent / 100.0).round() as i64,
        (None, Some(amount)) if coupon.currency.as_deref() == Some(CURRENCY) => amount,
        _ => return Err(refuse("is for orders in another currency")),
    };
    if (1..LEAST_CHARGE).contains(&(price - discount)) {
        let (left, least) = (Money::cad(price - discount), Money::cad(LEAST_CHARGE));
        return Err(refuse(&format!(
            "would leave {left}, and the minimum that can be charged is {least}. Choose a larger tier"
        )));
    }
    Ok(Some(code.id.clone()))
}

pub async fn coupon_of(shop: &Shop, code: &PromotionCode) -> Result<Coupon> {
    match code.promotion.coupon.as_str() {
        Some(id) => Ok(shop.stripe.find(id).await?.unwrap_or(Coupon {
            valid: Some(false),
            ..Default::default()
        })),
        None => Ok(serde_json::from_value(code.promotion.coupon.clone()).unwrap_or_default()),
    }
}

pub async fn create(
    shop: &Shop,
    by: &Admin,
    code: &str,
    percent_off: i64,
    most_uses: Option<i64>,
) -> Result<()> {
    let code = code.trim().to_uppercase();
    if !(3..=40).contains(&code.len())
        || !code.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
    {
        return Err(Error::invalid(
            "code",
            "A code has 3 to 40 letters, digits or hyphens.",
        ));
    }
    if !shop
        .stripe
        .list::<PromotionCode>(json!({ "code": code, "active": true }))
        .await?
        .is_empty()
    {
        return Err(Error::invalid(
            "code",
            "That code is in use. Retire it first, or choose another.",
        ));
    }
    let coupon: Coupon = shop
        .stripe
        .create(
            json!({ "name": code, "percent_off": percent_off, "duration": "once" }),
            None,
        )
        .await?;
    let parameters = json!({ "code": code, "promotion": { "type": "coupon", "coupon": coupon.id }, "max_redemptions": most_uses });
    shop.stripe
        .create::<PromotionCode>(parameters, None)
        .await?;
    by.record(
        &shop.db,
        &format!("create referral code, {percent_off}% off"),
        &code,
        &Why::default(),
    )
    .await
}

pub async fn retire(shop: &Shop, by: &Admin, id: &str) -> Result<()> {
    let code: PromotionCode = shop.stripe.update(id, json!({ "active": false })).await?;
    by.record(
        &shop.db,
        "retire referral code",
        &code.code,
        &Why::default(),
    )
    .await
}
