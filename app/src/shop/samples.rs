//! One question, answered at each tier. We wrote these by hand, to show the form.

use aether_core::{
    Error,
    values::catalogue::VerdictTier,
    verdicts::{Part, Passage, Ruling, Section, SectionKind, Sum, Token},
};
use leptos::prelude::*;

use super::{
    outline::PrintedPart,
    ruling::{PrintedRuling, Stamp},
};
use crate::web::{Document, Id, Page, Visit, Width};

const QUESTION: &str = "My bakery clears 900 on a Saturday. Should I open on Sundays too? I would \
    have to work them myself.";
const SUMMARY: &str = "Try six Sunday mornings before you commit, and carry on only if they clear \
    400 each without denting Saturday, because your one day of rest is the real price.";

const SECTIONS: [(SectionKind, &str, &str); 7] = [
    (
        SectionKind::For,
        "The rent is already paid",
        "The ovens, the lease and the name cost no more on a seventh day. A Saturday of 900 shows \
         that people nearby will walk to you when they have time.",
    ),
    (
        SectionKind::Against,
        "You are the only baker",
        "Some Sunday buyers will be Saturday's, a day later. And a week with no day off is paid \
         for in the quality of the other six.",
    ),
    (
        SectionKind::Risks,
        "What could go wrong",
        "Saturday slips and you do not notice, because the weekend's total has grown. Write both \
         days down apart. The worse risk is tiredness: the first sign is a batch that you would \
         not have sold last year.",
    ),
    (
        SectionKind::Timing,
        "Start in an ordinary month",
        "Avoid holidays, which would flatter the figures. Six weeks is long enough for the \
         novelty to wear off, and short enough to stop without letting anybody down.",
    ),
    (
        SectionKind::WouldChange,
        "What would change this verdict",
        "It turns GREEN if you can close on your slowest weekday instead, or if Sundays pay for a \
         second baker. It turns RED if Saturday falls below 750.",
    ),
    (
        SectionKind::NextStep,
        "Put a card in the window",
        "Announce six Sunday mornings, with the last date on it, and take orders at the counter \
         this Saturday.",
    ),
    (
        SectionKind::Alternative,
        "Another way in",
        "Sell a bake-at-home box on Saturday afternoon. It reaches the same breakfast table, and \
         you keep your Sunday.",
    ),
];
const SUMS: [(&str, &str); 2] = [
    ("The trial, at 400 a Sunday", "6 * 400"),
    (
        "A year of Sundays, if Saturday loses 100",
        "(400 - 100) * 50",
    ),
];
const RECOMMENDATIONS: [(&str, &str); 3] = [
    (
        "Open for the morning only",
        "Eight to noon catches breakfast, and leaves you half a day.",
    ),
    (
        "Bake five things",
        "A short list can be shaped on Saturday, and wastes little.",
    ),
    (
        "Fix the day on which you decide",
        "Without a date, a trial becomes a habit that nobody chose.",
    ),
];
/// A title, what to do, and the pass mark.
const TESTS: [(&str, &str, &str); 3] = [
    (
        "Take orders first",
        "For two Saturdays, offer paid orders to be collected on Sunday.",
        "Twenty orders in the second week.",
    ),
    (
        "Count the street",
        "Stand outside from nine to ten on both days of one weekend.",
        "Sunday has half of Saturday's passers-by.",
    ),
    (
        "Try the long week",
        "Work thirteen days in a row, and note each spoiled batch.",
        "No more than in an ordinary fortnight.",
    ),
];

fn sample(tier: VerdictTier) -> Ruling {
    let kinds = SectionKind::of_tier(tier);
    let sections = SECTIONS.map(|(kind, title, text)| Section {
        title: title.into(),
        text: text.into(),
        kind,
    });
    let tests = TESTS.map(|(title, method, pass_mark)| Section::test(title, method, pass_mark));
    let sections = sections.into_iter().chain(tests);
    let sums = SUMS.iter().filter(|_| !kinds.is_empty());
    let advice = RECOMMENDATIONS.map(|(title, text)| Passage {
        title: title.into(),
        text: text.into(),
    });
    let has_advice = tier == VerdictTier::Strategy;
    Ruling {
        tier,
        verdict: Token::Amber,
        summary: SUMMARY.into(),
        sections: sections.filter(|each| kinds.contains(&each.kind)).collect(),
        recommendations: advice.into_iter().filter(|_| has_advice).collect(),
        sums: sums
            .filter_map(|(label, expression)| Sum::work_out(label, expression))
            .collect(),
        care: false,
        help: None,
        what_changed: None,
    }
}

pub async fn page(visit: Visit, Id(tier): Id<String>) -> Page {
    let tier = VerdictTier::parse(&tier).ok_or_else(|| Error::not_found("that sample"))?;
    let body = visit.render(|| {
        view! {
            <PrintedRuling
                ruling=sample(tier)
                question=Some(QUESTION.to_owned())
                reference=format!("Specimen · {}", tier.price())
            />
            <div class="afterwards">
                <p>"We wrote this one by hand, and kept it short, to show the form."</p>
                <a class="button" href="/">"Ask your own question"</a>
            </div>
        }
    });
    let title = format!("A specimen {}", tier.name());
    Ok(Document::new(title, Width::Text, body).public())
}

#[component]
pub fn Specimen() -> impl IntoView {
    view! {
        <SpecimenSheet tier=VerdictTier::Quick>
            <p class="question">{QUESTION}</p>
            <Stamp token=Token::Amber />
            <p class="summary">{SUMMARY}</p>
            <p class="signature">"AETHER"</p>
        </SpecimenSheet>
    }
}

/// What each of the dearer tiers adds to the one before it.
#[component]
pub fn LongerSpecimens() -> impl IntoView {
    let excerpt = |tier: VerdictTier| {
        let parts = sample(tier).outline().into_iter();
        let parts = parts.filter_map(|part| match (tier, part) {
            (VerdictTier::Full, part @ (Part::Sides(_) | Part::Sums(_))) => Some(part),
            (VerdictTier::Strategy, part @ Part::NextStep(_)) => Some(part),
            (_, Part::Tests(tests)) => Some(Part::Tests(tests.into_iter().take(1).collect())),
            _ => None,
        });
        let parts = parts.map(|part| view! { <PrintedPart part id=None /> });
        let parts = parts.collect_view();
        view! {
            <SpecimenSheet tier>
                {parts}
                <a href=format!("/samples/{tier}")>{format!("Read a whole {}", tier.name())}</a>
            </SpecimenSheet>
        }
    };
    view! {
        <section>
            <h2>"The same question, in more depth"</h2>
            <p>"Each comes with one free revision, for when you have left something out."</p>
            <div class="specimens">
                {excerpt(VerdictTier::Full)}
                {excerpt(VerdictTier::Strategy)}
            </div>
        </section>
    }
    .into_any()
}

#[component]
fn SpecimenSheet(tier: VerdictTier, children: Children) -> impl IntoView {
    view! {
        <aside class="ruling specimen" aria-label=format!("A specimen {}", tier.name())>
            <div class="docket">
                <h2>{tier.name()}</h2>
                <span>"Specimen"</span>
            </div>
            {children()}
        </aside>
    }
}
