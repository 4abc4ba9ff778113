//! What shows a person where they are.

use leptos::prelude::*;

/// A link among others, marked when it is the one in force.
#[component]
pub fn Tab(#[prop(into)] href: String, is_current: bool, children: Children) -> impl IntoView {
    view! { <a href=href aria-current=is_current.then_some("true")>{children()}</a> }
}

#[component]
pub fn Steps(
    #[prop(into)] names: Vec<&'static str>,
    /// The index of the step that is under way.
    current: usize,
) -> impl IntoView {
    let steps = names.into_iter().enumerate().map(|(index, name)| {
        let class = (index < current).then_some("done");
        let aria_current = (index == current).then_some("step");
        view! { <li class=class aria-current=aria_current>{name}</li> }
    });
    view! { <ol class="steps">{steps.collect_view()}</ol> }
}
