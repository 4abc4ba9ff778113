//! Referral codes, which are Stripe's promotion codes.

use stripe_product::{
    CouponDuration,
    coupon::CreateCoupon,
    promotion_code::{
        CreatePromotionCode, CreatePromotionCodePromotion, CreatePromotionCodePromotionType,
        ListPromotionCode, UpdatePromotionCode,
    },
};

use crate::{
    Error, Result, Shop,
    records::audit::{Admin, Why},
    services::stripe::{self, Coupon, PromotionCode},
    values::{
        catalogue::{self, VerdictTier},
        clock::Time,
        ids::{CouponId, Label, PromotionCodeId},
        money::Money,
        typed::is_id,
    },
};

/// The promotion code's id; none for an empty field.
pub(super) async fn look_up(
    shop: &Shop,
    typed: &str,
    tier: VerdictTier,
) -> Result<Option<PromotionCodeId>> {
    let typed = typed.trim();
    if typed.is_empty() {
        return Ok(None);
    }
    let code = find(shop, typed).await?.ok_or_else(|| {
        refusal("is not one that we know. Check its spelling, or leave the field empty")
    })?;
    let coupon = coupon_of(shop, &code).await?;
    if is_spent(&code, &coupon, shop.now()) {
        return Err(refusal("has been used up or has expired"));
    }
    require_chargeable(&code, &coupon, &tier.price())?;
    Ok(Some(code.id))
}

/// A retired code may share its spelling with an active one, which comes first.
async fn find(shop: &Shop, typed: &str) -> Result<Option<PromotionCode>> {
    if !is_id(typed) {
        return Ok(None);
    }
    let mut codes = shop
        .stripe
        .list(&ListPromotionCode::new().code(typed))
        .await?;
    codes.retain(|code| code.code.eq_ignore_ascii_case(typed));
    let active = codes.iter().find(|code| code.active);
    Ok(active.or(codes.first()).cloned())
}

fn is_spent(code: &PromotionCode, coupon: &Coupon, now: Time) -> bool {
    let has_expired = code.expires_at.is_some_and(|end| end <= now.seconds());
    let is_used_up = code
        .max_redemptions
        .is_some_and(|most| code.times_redeemed >= most);
    !code.active || coupon.valid == Some(false) || has_expired || is_used_up
}

/// The order must be free, or cost at least what Stripe will charge.
fn require_chargeable(code: &PromotionCode, coupon: &Coupon, price: &Money) -> Result<()> {
    if code
        .restrictions
        .minimum_amount
        .is_some_and(|least| price.cents < least)
    {
        return Err(refusal("is for larger orders than this one"));
    }
    let discount =
        discount(coupon, price).ok_or_else(|| refusal("is for orders in another currency"))?;
    let left = price.minus(&discount);
    let least = catalogue::least_charge();
    if left.is_positive() && left.cents < least.cents {
        return Err(refusal(&format!(
            "would leave {left}, and the minimum that can be charged is {least}. Choose a larger \
             tier"
        )));
    }
    Ok(())
}

/// None for a fixed amount in another currency.
fn discount(coupon: &Coupon, price: &Money) -> Option<Money> {
    if let Some(percent) = coupon.percent_off {
        let cents = price.cents as f64 * percent / 100.0;
        return Some(price.with_cents(cents.round() as i64));
    }
    let amount = Money::new(coupon.amount_off?, coupon.currency.as_deref()?);
    (amount.currency == price.currency).then_some(amount)
}

fn refusal(why: &str) -> Error {
    Error::invalid("referral_code", format!("That referral code {why}."))
}

pub async fn coupon_of(shop: &Shop, code: &PromotionCode) -> Result<Coupon> {
    let coupon = &code.promotion.coupon;
    let Some(id) = coupon.as_str().map(CouponId::parse) else {
        return Ok(serde_json::from_value(coupon.clone()).unwrap_or_default());
    };
    let deleted = Coupon {
        valid: Some(false),
        ..Default::default()
    };
    let found = shop.stripe.find(&id.unwrap_or_default()).await?;
    Ok(found.unwrap_or(deleted))
}

pub async fn create(
    shop: &Shop,
    by: &Admin,
    code: &str,
    percent_off: i64,
    most_uses: Option<i64>,
) -> Result<()> {
    let code = code.trim().to_uppercase();
    require_free(shop, &code).await?;
    let request = CreateCoupon::new()
        .name(&code)
        .percent_off(percent_off as f64)
        .duration(CouponDuration::Once);
    let coupon = shop.stripe.send(&request).await?;
    let promotion = CreatePromotionCodePromotion {
        type_: CreatePromotionCodePromotionType::Coupon,
        coupon: Some(coupon.id.to_string()),
    };
    let mut request = CreatePromotionCode::new(promotion).code(&code);
    if let Some(most) = most_uses {
        request = request.max_redemptions(most);
    }
    shop.stripe.send(&request).await?;
    let action = format!("create referral code, {percent_off}% off");
    by.record(&shop.db, &action, &Label(&code), &Why::default())
        .await
}

/// It is well formed, and no active code is spelled so.
async fn require_free(shop: &Shop, code: &str) -> Result<()> {
    let is_plain = code.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
    if !is_plain || !(3..=40).contains(&code.len()) {
        return Err(Error::invalid(
            "code",
            "A code has 3 to 40 letters, digits or hyphens.",
        ));
    }
    let request = ListPromotionCode::new().code(code).active(true);
    if !shop.stripe.list(&request).await?.is_empty() {
        return Err(Error::invalid(
            "code",
            "That code is in use. Retire it first, or choose another.",
        ));
    }
    Ok(())
}

pub async fn retire(shop: &Shop, by: &Admin, id: &PromotionCodeId) -> Result<()> {
    stripe::require_id(id.as_str(), "retire a promotion code")?;
    let request = UpdatePromotionCode::new(id.as_str()).active(false);
    let code = shop.stripe.send(&request).await?;
    by.record(
        &shop.db,
        "retire referral code",
        &Label(&code.code),
        &Why::default(),
    )
    .await
}
