//! A form for a server function. When it has been refused, it shows what was typed and the message beside its field.

use aether_core::values::secrets;
use leptos::prelude::*;

use super::{Returned, Visit};
use crate::ui::{self, View};

pub struct Form<'a> {
    action: String,
    /// Set when it is this very form that came back.
    returned: Option<&'a Returned>,
    parts: Vec<View>,
    class: &'static str,
}

pub struct Choice {
    pub value: String,
    pub label: String,
    pub aside: String,
    pub detail: String,
}

impl<'a> Form<'a> {
    /// `about` is sent unseen, and tells the form from others of its kind on the page.
    pub fn new(visit: &'a Visit, name: &str, about: &[(&'static str, &str)]) -> Self {
        let action = format!("/forms/{name}");
        let is_this = |returned: &&Returned| {
            returned.action == action
                && about
                    .iter()
                    .all(|(name, value)| returned.fields.get(name) == *value)
        };
        let hidden = |(name, value): &(&'static str, &str)| {
            view! { <input type="hidden" name=*name value=value.to_string() /> }.into_any()
        };
        let parts = about
            .iter()
            .chain([&("back", visit.here.as_str())])
            .map(hidden)
            .collect();
        Self {
            returned: visit.returned.as_deref().filter(is_this),
            action,
            parts,
            class: "stack",
        }
    }

    pub fn came_back(&self) -> bool {
        self.returned.is_some()
    }

    pub fn inline(self) -> Self {
        Self {
            class: "inline",
            ..self
        }
    }

    pub fn with(mut self, part: View) -> Self {
        self.parts.push(part);
        self
    }

    /// The field's name decides the keyboard and the autocompletion that it gets.
    pub fn line(self, name: &'static str, label: &str, first: &str) -> Self {
        let (mode, complete) = match name {
            "email" => ("email", "email"),
            "code" if !self.action.contains("referral") => ("numeric", "one-time-code"),
            "days" | "limit" | "cap" | "cap_multiplier" | "percent" | "uses" => ("numeric", "off"),
            "amount" => ("decimal", "off"),
            _ => ("text", "off"),
        };
        let (id, value, is_bad) = (
            secrets::id("field"),
            self.value(name, first),
            self.is_about(name),
        );
        let input = view! {
            <input type="text" id=id.clone() name=name value=value inputmode=mode autocomplete=complete autofocus=is_bad
                autocapitalize=(mode == "email").then_some("none")
                aria-invalid=is_bad.then_some("true") aria-describedby=is_bad.then_some("problem") />
        };
        self.labelled(name, id, label, input.into_any())
    }

    /// Leptos does not escape the children of a textarea, so this is the only place where one is made.
    pub fn area(
        self,
        name: &'static str,
        label: &str,
        first: &str,
        rows: u32,
        placeholder: &'static str,
    ) -> Self {
        // A browser drops one leading newline, which must not be the person's own.
        let escaped = format!(
            "\n{}",
            self.value(name, first)
                .replace('&', "&amp;")
                .replace('<', "&lt;")
                .replace('>', "&gt;")
        );
        let (id, is_bad) = (secrets::id("field"), self.is_about(name));
        let area = view! {
            <textarea id=id.clone() name=name rows=rows dir="auto" placeholder=placeholder autofocus=is_bad inner_html=escaped
                aria-invalid=is_bad.then_some("true") aria-describedby=is_bad.then_some("problem")></textarea>
        };
        self.labelled(name, id, label, area.into_any())
    }

    pub fn select(
        self,
        name: &'static str,
        label: &str,
        options: impl IntoIterator<Item = (&'static str, &'static str)>,
    ) -> Self {
        let (id, chosen) = (secrets::id("field"), self.value(name, ""));
        let option = |(value, label): (&'static str, &'static str)| view! { <option value=value selected={value == chosen}>{label}</option> };
        let select = view! { <select id=id.clone() name=name>{options.into_iter().map(option).collect_view()}</select> };
        self.labelled(name, id, label, select.into_any())
    }

    pub fn choices(
        self,
        name: &'static str,
        legend: &str,
        first: &str,
        choices: impl IntoIterator<Item = Choice>,
    ) -> Self {
        let chosen = self.value(name, first);
        let choice = |Choice {
                          value,
                          label,
                          aside,
                          detail,
                      }| {
            view! {
                <label class="choice">
                    <input type="radio" name=name checked={value == chosen} value=value.clone() />
                    <b>{label}</b>" "<span class="aside">{aside}</span>" "<small>{detail}</small>
                </label>
            }
        };
        let set = view! { <fieldset><legend>{legend.to_owned()}</legend>{choices.into_iter().map(choice).collect_view()}</fieldset> };
        self.with(set.into_any()).problem(name)
    }

    pub fn tick(self, name: &'static str, label: &str, first: bool) -> Self {
        let is_ticked = self
            .kept()
            .map_or(first, |returned| returned.fields.is_ticked(name));
        let tick = view! { <label class="tick"><input type="checkbox" name=name value="yes" checked=is_ticked />{label.to_owned()}</label> };
        self.with(tick.into_any()).problem(name)
    }

    /// Puts the field just added behind a summary, which is open when the field holds something.
    pub fn fold_away(mut self, name: &str, summary: &str, first: &str) -> Self {
        let (field, is_filled) = (self.parts.pop(), !self.value(name, first).is_empty());
        self.with(ui::folded(summary, is_filled, field))
    }

    /// The field for an admin's reason, which goes into the audit log.
    pub fn why(self) -> Self {
        self.line("why", "Reason", "")
    }

    pub fn submit(self, label: &str) -> View {
        self.button("", label)
    }

    pub fn submit_quietly(self, label: &str) -> View {
        self.button("second", label)
    }

    pub fn submit_gravely(self, label: &str) -> View {
        self.button("second grave", label)
    }

    /// For a form that has brought its own buttons.
    pub fn finish(self) -> View {
        let message = self
            .returned
            .filter(|returned| returned.is_refusal)
            .and_then(Returned::place_message)
            .map(problem);
        view! { <form method="post" action=self.action class=self.class>{message}{self.parts}</form> }.into_any()
    }

    fn button(self, class: &'static str, label: &str) -> View {
        self.with(
            view! { <button type="submit" class=class>{label.to_owned()}</button> }.into_any(),
        )
        .finish()
    }

    fn labelled(self, name: &str, id: String, label: &str, control: View) -> Self {
        let message = self.message_for(name);
        self.with(
            view! { <div class="field"><label for=id>{label.to_owned()}</label>{control}{message}</div> }.into_any(),
        )
    }

    fn problem(self, name: &str) -> Self {
        match self.message_for(name) {
            Some(message) => self.with(message),
            None => self,
        }
    }

    fn message_for(&self, name: &str) -> Option<View> {
        self.returned
            .filter(|_| self.is_about(name))
            .and_then(Returned::place_message)
            .map(problem)
    }

    fn is_about(&self, name: &str) -> bool {
        self.returned.is_some_and(|returned| returned.field == name)
    }

    fn kept(&self) -> Option<&Returned> {
        self.returned.filter(|returned| returned.is_refusal)
    }

    fn value(&self, name: &str, first: &str) -> String {
        self.kept()
            .map_or(first, |returned| returned.fields.get(name))
            .replace('\0', "")
    }
}

fn problem(message: String) -> View {
    view! { <p class="problem" id="problem" role="alert">{message}</p> }.into_any()
}
