//! A change of plan: its price, and the question whether to make it.

use aether_core::{
    membership::{
        changes::{self, Switched},
        quote::{self, Quote},
    },
    values::{ids::PriceId, money},
};
use leptos::prelude::*;

use crate::{
    ui::Fact,
    web::{
        Document, FormError, Hidden, HtmlForm, Id, Page, Reply, ServerForm, Submit, Submittable,
        Visit, Width,
    },
};

pub async fn page(visit: Visit, Id(offer): Id<PriceId>) -> Page {
    let quote = quote::of(&visit.shop, visit.customer()?, &offer).await?;
    let title = format!(
        "Change to {}, {}?",
        quote.offer.tier.name(),
        quote.offer.price()
    );
    let body = visit.render(|| view! { <Terms quote /> });
    Ok(Document::headed(title, Width::Text, body))
}

#[component]
fn Terms(quote: Quote) -> impl IntoView {
    let settings = &Visit::current().shop.settings;
    let tier = quote.offer.tier.name();
    let date = settings.date(quote.renews_at);
    let tax = settings.stripe.automatic_tax.then_some(", plus tax");
    let renewal = money::recurring(&quote.at_renewal, &quote.offer.period);
    let (now, begins, button) = match &quote.now {
        Some(now) => (
            format!("{now}, after credit for what is left of your present plan"),
            "As soon as that is paid".to_owned(),
            format!("Pay {now} and change to {tier}"),
        ),
        None => (
            "Nothing".to_owned(),
            format!("On {date}. Until then you keep your present plan"),
            format!("Change to {tier}"),
        ),
    };
    let offer = quote.offer.price_id;
    let way_on = if quote.needs_nda {
        let href = format!("/account/nda?next=/account/change/{offer}");
        view! { <a class="button" href=href>"Read the NDA first"</a> }.into_any()
    } else {
        view! {
            <ServerForm action=SwitchPlan::ACTION inline=true>
                <Hidden slot name="offer" value=offer />
                <Submit>{button}</Submit>
            </ServerForm>
        }
        .into_any()
    };
    view! {
        <dl class="facts">
            <Fact name="Charged now">{now}</Fact>
            <Fact name="The new plan begins">{begins}</Fact>
            <Fact name="At renewal">{renewal}{tax}", from "{date}", until you cancel"</Fact>
        </dl>
        <div class="actions">{way_on}<a href="/account">"Keep my plan"</a></div>
    }
}

#[server(prefix = "/forms", endpoint = "account/switch", protocol = HtmlForm)]
async fn switch_plan(offer: PriceId) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let sentence = match changes::switch(&visit.shop, visit.customer()?, &offer).await? {
        Switched::Now => "Your new plan has begun.",
        Switched::OncePaid => "Your change is made, and applies once its invoice is paid.",
        Switched::AtPeriodEnd => "Your plan changes at your next renewal.",
        Switched::NeedsNda => return Ok(Reply::go("/account/nda")),
    };
    visit.flash(sentence).await?;
    Ok(Reply::go("/account"))
}
