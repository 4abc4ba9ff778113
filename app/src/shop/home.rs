//! The home page: the question, the price of each tier, and a sample of each.

use aether_core::{
    reports::Tone,
    text::wording::PageText,
    values::{
        catalogue::{Product, VerdictTier},
        ids::SessionId,
    },
    verdicts::{
        Question,
        checkout::{self, Draft},
    },
};
use leptos::prelude::*;

use super::{
    pricing,
    ruling::HelpPassage,
    samples::{LongerSpecimens, Specimen},
    verdict,
};
use crate::{
    ui::{Folded, Note},
    web::{
        Document, FormError, HtmlForm, Id, Page, Reply, ServerForm, Submittable, TextArea,
        TextField, Visit, Width, field_value,
    },
};

pub async fn page(visit: Visit) -> Page {
    if !visit.shop.settings.sells(Product::Verdicts) {
        return pricing::page(visit).await;
    }
    Ok(document(&visit, None, "").public())
}

/// Where Stripe sends a buyer who leaves without paying.
pub async fn come_back(visit: Visit, Id(token): Id<String>) -> Page {
    let draft = checkout::draft(&visit.shop, &token).await?;
    let note = "Nothing was charged. Your question is as you left it.";
    Ok(document(&visit, draft, note))
}

/// A buyer's question, ready to be asked again. It is never in the page's address.
pub async fn ask_again(visit: Visit, Id(session): Id<SessionId>) -> Page {
    let (first, revision) = verdict::versions(&visit.shop, &session, visit.network).await?;
    let mut query = first.question;
    if let Some(revision) = revision.filter(|revision| revision.ruling().is_some()) {
        query = format!("{query}\n\n{}", revision.addition);
    }
    let draft = Draft {
        query,
        ..Draft::default()
    };
    let note = "Here is what you asked. Change what you like, and choose a new verdict.";
    Ok(document(&visit, Some(draft), note))
}

/// A question that is answered with help, and not sent on to be paid for.
struct NeedsHelp(Draft);

/// `note` says where the draft came from.
fn document(visit: &Visit, draft: Option<Draft>, note: &'static str) -> Document {
    let body = visit.render(|| view! { <Home draft note /> });
    Document::new("Ask AETHER", Width::Wide, body).with_script("verdict.js")
}

#[component]
fn Home(draft: Option<Draft>, note: &'static str) -> impl IntoView {
    let visit = Visit::current();
    let wording = &visit.shop.wording;
    let needs_help = visit.shown::<NeedsHelp>();
    let help = needs_help.map(|NeedsHelp(draft)| {
        let help = visit.shop.care.help_for(&draft.query).to_owned();
        view! {
            <HelpPassage text=help />
            <p class="quiet">
                "Nothing was charged. AETHER gives no verdict where somebody may come to harm. \
                 If we have misread you, put your question in other words."
            </p>
        }
    });
    let draft_to_show = needs_help
        .map(|NeedsHelp(draft)| draft.clone())
        .or(draft.clone());
    let note = (draft.is_some() && help.is_none())
        .then(|| view! { <Note tone=Tone::Plain><p>{note}</p></Note> });
    view! {
        <div class="front">
            <div class="ask">
                <h1>{wording.passage(PageText::Headline).to_owned()}</h1>
                <p class="lede" dir="auto">{wording.passage(PageText::Lede).to_owned()}</p>
                {help}
                {note}
                <QuestionForm draft=draft_to_show.unwrap_or_default() />
            </div>
            <Specimen />
        </div>
        <LongerSpecimens />
    }
}

#[component]
fn QuestionForm(draft: Draft) -> impl IntoView {
    let tiers = VerdictTier::ALL
        .iter()
        .map(|&tier| view! { <TierButton tier /> });
    view! {
        <ServerForm action=BuyVerdict::ACTION>
            // Enter in a field presses a form's first button. This one is disabled, so that it
            // never picks a tier unasked.
            <button type="submit" disabled hidden>"Choose a tier"</button>
            <div data-most=Question::MOST_CHARACTERS data-keeps-draft>
                <TextArea
                    name="query"
                    label="Your question"
                    initial=draft.query
                    rows=5
                    placeholder="Should I … ? Say what is at stake, and give your numbers."
                />
            </div>
            <ReferralField initial=draft.referral_code />
            <div class="tiers">{tiers.collect_view()}</div>
            <p class="quiet">"You pay at Stripe. We keep no link between your question and you."</p>
        </ServerForm>
    }
}

#[component]
fn ReferralField(initial: String) -> impl IntoView {
    let is_filled = !field_value("referral_code", &initial).is_empty();
    view! {
        <Folded summary="Have a code?" open=is_filled>
            <TextField name="referral_code" label="Referral code" initial />
        </Folded>
    }
}

#[component]
fn TierButton(tier: VerdictTier) -> impl IntoView {
    let pause = Visit::current().shop.controls.pause_of(Product::Verdicts);
    view! {
        <button type="submit" name="tier" value=tier.as_str() class="tier" disabled=pause.is_some()>
            <b>{tier.name()}</b>" "
            <span class="price">{tier.price().to_string()}</span>" "
            <small>{pricing::what_you_get(tier)}</small>
        </button>
    }
}

#[server(prefix = "/forms", endpoint = "checkout", protocol = HtmlForm)]
async fn buy_verdict(
    query: String,
    referral_code: String,
    tier: String,
) -> Result<Reply, FormError> {
    let visit = Visit::current();
    // A browser sends each line end as two characters, which its own count does not.
    let query = query.replace("\r\n", "\n");
    if query.trim().is_empty() {
        return Err(FormError::invalid("query", "Type your question first."));
    }
    let draft = Draft {
        tier,
        query,
        referral_code,
    };
    if visit.shop.care.is_alarmed_by(&draft.query) {
        return Ok(Reply::show(NeedsHelp(draft)));
    }
    let checkout = checkout::start(&visit.shop, &draft, visit.network).await?;
    Ok(Reply::go(checkout.url))
}
