//! A form for a server function. Each field's `name` is one of the function's arguments.
//!
//! When a form has been refused, its fields show what was typed, and the message stands beside
//! the field that it is about.

mod choices;
mod text;

use std::{fmt::Display, sync::Arc};

pub use choices::{Checkbox, Confirm, Radio, RadioGroup, Select, SelectOption};
use leptos::{context::Provider, prelude::*};
pub use text::{Keyboard, TextArea, TextField};

use super::{FormAction, Returned, Visit};
use crate::ui;

#[component]
pub fn ServerForm(
    /// The server function, as in `ApproveRefund::ACTION`.
    action: FormAction,
    /// Sets the fields side by side.
    #[prop(optional)]
    inline: bool,
    /// For a button that stands outside the form.
    #[prop(optional)]
    id: Option<&'static str>,
    #[prop(optional)] hidden: Vec<Hidden>,
    children: Children,
) -> impl IntoView {
    let visit = Visit::current();
    let returned = visit.returned.clone().filter(|returned| {
        returned.was_sent_to(action) && hidden.iter().all(|field| field.came_with(returned))
    });
    if returned.is_some() {
        ui::unfold();
    }
    let refusal = Refusal(returned.filter(|returned| returned.is_refusal));
    // The fields are built first, so that one of them can take the message.
    let fields = view! { <Provider value=refusal.clone()>{children()}</Provider> };
    let hidden = hidden.into_iter().map(|Hidden { name, value }| {
        view! { <input type="hidden" name=name value=value.0 /> }
    });
    let class = if inline { "inline" } else { "stack" };
    view! {
        <form method="post" action=action.path() id=id class=class>
            <Problem message=refusal.place_message() />
            {hidden.collect_view()}
            <input type="hidden" name="back" value=visit.here.clone() />
            {fields}
        </form>
    }
}

/// A field that is sent unseen: `<Hidden slot name="review" value=id />`. It also tells its form
/// from others on the page that have the same action.
#[slot]
pub struct Hidden {
    name: &'static str,
    #[prop(into)]
    value: HiddenValue,
}

impl Hidden {
    fn came_with(&self, returned: &Returned) -> bool {
        returned.fields.get(self.name) == self.value.0
    }
}

/// An id, a number or a word, as its text.
pub struct HiddenValue(String);

impl<T: Display> From<T> for HiddenValue {
    fn from(value: T) -> Self {
        Self(value.to_string())
    }
}

#[derive(Clone, Copy, Default)]
pub enum Look {
    /// The page's main action.
    #[default]
    Main,
    Quiet,
    /// For what destroys or refuses.
    Grave,
}

#[component]
pub fn Submit(#[prop(optional)] look: Look, children: Children) -> impl IntoView {
    let class = match look {
        Look::Main => None,
        Look::Quiet => Some("second"),
        Look::Grave => Some("second grave"),
    };
    view! { <button type="submit" class=class>{children()}</button> }
}

/// What a field of the surrounding form shows: what was typed into it, or else `initial`.
pub fn field_value(name: &str, initial: &str) -> String {
    let refusal = Refusal::current();
    refusal.typed(name).unwrap_or(initial).replace('\0', "")
}

/// What a form's fields know of it. It is empty unless this very form was refused.
#[derive(Clone)]
struct Refusal(Option<Arc<Returned>>);

impl Refusal {
    fn current() -> Self {
        use_context().expect("a field stands inside a <ServerForm>")
    }

    fn typed(&self, name: &str) -> Option<&str> {
        Some(self.0.as_ref()?.fields.get(name))
    }

    fn is_about(&self, name: &str) -> bool {
        self.0.as_ref().is_some_and(|form| form.field == name)
    }

    fn place_message(&self) -> Option<String> {
        self.0.as_ref()?.place_message()
    }
}

/// A control, between its label and the message about it.
#[component]
fn Labelled(name: &'static str, id: String, label: String, children: Children) -> impl IntoView {
    view! {
        <div class="field">
            <label for=id>{label}</label>
            {children()}
            <FieldProblem name />
        </div>
    }
}

#[component]
fn FieldProblem(name: &'static str) -> impl IntoView {
    let refusal = Refusal::current();
    refusal
        .is_about(name)
        .then(|| view! { <Problem message=refusal.place_message() /> })
}

#[component]
fn Problem(message: Option<String>) -> impl IntoView {
    message.map(|message| view! { <p class="problem" id="problem" role="alert">{message}</p> })
}
