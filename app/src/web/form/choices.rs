//! Fields that are chosen from or ticked.

use aether_core::values::secrets;
use leptos::prelude::*;

use super::{FieldProblem, Labelled, Refusal, field_value};

#[slot]
pub struct SelectOption {
    value: &'static str,
    label: &'static str,
}

impl SelectOption {
    pub fn new(value: &'static str, label: &'static str) -> Self {
        Self { value, label }
    }
}

/// Its options are `<SelectOption slot:options />` children, or a list given as `options`.
#[component]
pub fn Select(
    name: &'static str,
    #[prop(into)] label: String,
    options: Vec<SelectOption>,
) -> impl IntoView {
    let id = secrets::id("field");
    let chosen = field_value(name, "");
    let options = options
        .into_iter()
        .map(move |SelectOption { value, label }| {
            view! { <option value=value selected={value == chosen}>{label}</option> }
        });
    view! {
        <Labelled name id=id.clone() label>
            <select id=id name=name>{options.collect_view()}</select>
        </Labelled>
    }
}

pub struct Radio {
    pub value: &'static str,
    pub label: &'static str,
    /// A few words at the end of the label's line.
    pub aside: String,
    pub detail: &'static str,
}

#[component]
pub fn RadioGroup(
    name: &'static str,
    legend: &'static str,
    initial: &'static str,
    radios: Vec<Radio>,
) -> impl IntoView {
    let chosen = field_value(name, initial);
    let radios = radios.into_iter().map(|radio| {
        view! {
            <label class="choice">
                <input type="radio" name=name checked={radio.value == chosen} value=radio.value />
                <b>{radio.label}</b>" "
                <span class="aside">{radio.aside}</span>" "
                <small>{radio.detail}</small>
            </label>
        }
    });
    view! {
        <fieldset>
            <legend>{legend}</legend>
            {radios.collect_view()}
        </fieldset>
        <FieldProblem name />
    }
}

/// Its argument in the server function is a [`Tick`](crate::web::Tick).
#[component]
pub fn Checkbox(
    name: &'static str,
    label: &'static str,
    #[prop(optional)] initial: bool,
) -> impl IntoView {
    let is_ticked = match Refusal::current().typed(name) {
        Some(sent) => !sent.is_empty(),
        None => initial,
    };
    view! {
        <label class="tick">
            <input type="checkbox" name=name value="yes" checked=is_ticked />
            {label}
        </label>
        <FieldProblem name />
    }
}

/// Says what will happen, and must be ticked. It is sent as `confirm`.
#[component]
pub fn Confirm(#[prop(into)] consequence: String) -> impl IntoView {
    view! {
        <label class="tick consequence">
            <input type="checkbox" name="confirm" value="yes" required />
            {consequence}
        </label>
        <FieldProblem name="confirm" />
    }
}
