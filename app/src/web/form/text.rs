//! Fields that are typed into.

use aether_core::values::secrets;
use leptos::prelude::*;

use super::{Labelled, Refusal, field_value};

/// The keys that a phone offers, and what a browser may fill in.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Keyboard {
    #[default]
    Text,
    Email,
    OneTimeCode,
    Number,
    Amount,
}

impl Keyboard {
    fn input_mode(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Email => "email",
            Self::OneTimeCode | Self::Number => "numeric",
            Self::Amount => "decimal",
        }
    }

    fn autocomplete(self) -> &'static str {
        match self {
            Self::Email => "email",
            Self::OneTimeCode => "one-time-code",
            Self::Text | Self::Number | Self::Amount => "off",
        }
    }
}

#[component]
pub fn TextField(
    name: &'static str,
    #[prop(into)] label: String,
    #[prop(optional, into)] initial: String,
    #[prop(optional)] keyboard: Keyboard,
) -> impl IntoView {
    let id = secrets::id("field");
    let is_invalid = Refusal::current().is_about(name);
    view! {
        <Labelled name id=id.clone() label>
            <input
                type="text"
                id=id
                name=name
                value=field_value(name, &initial)
                inputmode=keyboard.input_mode()
                autocomplete=keyboard.autocomplete()
                autofocus=is_invalid
                autocapitalize=(keyboard == Keyboard::Email).then_some("none")
                aria-invalid=is_invalid.then_some("true")
                aria-describedby=is_invalid.then_some("problem")
            />
        </Labelled>
    }
}

/// Leptos does not escape the children of a `<textarea>`, so this is the only place that makes one.
#[component]
pub fn TextArea(
    name: &'static str,
    #[prop(into)] label: String,
    #[prop(optional, into)] initial: String,
    rows: u32,
    #[prop(optional)] placeholder: &'static str,
) -> impl IntoView {
    let id = secrets::id("field");
    let is_invalid = Refusal::current().is_about(name);
    let escaped = field_value(name, &initial)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;");
    // A browser drops one leading newline, which must not be the person's own.
    let content = format!("\n{escaped}");
    view! {
        <Labelled name id=id.clone() label>
            <textarea
                id=id
                name=name
                rows=rows
                dir="auto"
                placeholder=placeholder
                autofocus=is_invalid
                inner_html=content
                aria-invalid=is_invalid.then_some("true")
                aria-describedby=is_invalid.then_some("problem")
            ></textarea>
        </Labelled>
    }
}
