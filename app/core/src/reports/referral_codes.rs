//! The table of referral codes. The codes are Stripe's, so the pages are too.

use stripe_product::promotion_code::ListPromotionCode;

use super::{Cell, Listing, Row, Selection, Tone};
use crate::{
    Result, Shop,
    db::sql,
    records::figures,
    services::stripe::{LARGEST_PAGE, PromotionCode},
    values::{catalogue::CURRENCY, money::Money, typed},
    verdicts::referrals,
};

pub(super) async fn codes(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let after = Some(selection.after.as_str()).filter(|after| typed::is_id(after));
    let request = ListPromotionCode::new().expand(["data.promotion.coupon".to_owned()]);
    let size = (selection.rows as i64).min(LARGEST_PAGE);
    let page = shop.stripe.page(&request, size, after).await?;
    let mut rows = Vec::new();
    for code in &page.items {
        rows.push(code_row(shop, code).await?);
    }
    Ok(Listing {
        columns: &["Code", "Discount", "Status", "Limit", "Uses", "Revenue"],
        rows,
        next: page.next,
    })
}

async fn code_row(shop: &Shop, code: &PromotionCode) -> Result<Row> {
    let coupon = referrals::coupon_of(shop, code).await?;
    let discount = match coupon.percent_off {
        Some(percent) => format!("{percent}%"),
        None => {
            let currency = coupon.currency.as_deref().unwrap_or(CURRENCY);
            Money::new(coupon.amount_off.unwrap_or(0), currency).to_string()
        }
    };
    let status = if code.active {
        Cell::state("active", Tone::Good)
    } else {
        Cell::state("retired", Tone::Plain)
    };
    let limit = match code.max_redemptions {
        Some(most) => Cell::text(most),
        None => Cell::text("None"),
    };
    let uses = total(shop, figures::CODE_USES, code).await?;
    let revenue = total(shop, figures::CODE_REVENUE, code).await?;
    let cells = vec![
        Cell::text(&code.code),
        Cell::Text(discount),
        status,
        limit,
        Cell::Number(uses),
        Cell::Money(Money::cad(revenue)),
    ];
    Ok(Row {
        can_act: code.active,
        ..Row::new(0, &code.id, cells)
    })
}

/// One of the code's daily figures, over all days.
async fn total(shop: &Shop, figure: &str, code: &PromotionCode) -> Result<i64> {
    sql!(
        "SELECT CAST(SUM(value) AS BIGINT) FROM daily_figures WHERE name = $1",
        format!("{figure}{}", code.id)
    )
    .number(&shop.db)
    .await
}
