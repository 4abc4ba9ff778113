//! The limits that an account's owner can set on their own use of the API.

use aether_core::usage::plan::{self, Plan};
use leptos::prelude::*;

use crate::{
    ui::Folded,
    web::{
        Checkbox, FormError, HtmlForm, Keyboard, Look, Reply, ServerForm, Submit, Submittable,
        TextArea, TextField, Tick, Visit,
    },
};

#[component]
pub fn Limits(plan: Plan) -> impl IntoView {
    let cap = plan.own_cap.map(|cap| cap.to_string()).unwrap_or_default();
    view! {
        <Folded summary="Cap, overage and origins">
            <ServerForm action=SaveLimits::ACTION>
                <TextField
                    name="cap"
                    label="Stop at this many events a month (empty for your plan's cap)"
                    initial=cap
                    keyboard=Keyboard::Number
                />
                <Checkbox
                    name="overage"
                    label="Allow overage, where my plan has it"
                    initial={plan.overage_off == 0}
                />
                <TextArea
                    name="origins"
                    label="Origins that may use my public keys, one on each line (empty for any)"
                    initial=plan.origins
                    rows=3
                    placeholder="https://www.example.com"
                />
                <Submit look=Look::Quiet>"Save limits"</Submit>
            </ServerForm>
        </Folded>
    }
}

#[server(prefix = "/forms", endpoint = "account/limits", protocol = HtmlForm)]
async fn save_limits(cap: String, overage: Tick, origins: String) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let account = visit.customer()?;
    plan::restrict(
        &visit.shop,
        &account.id,
        &cap,
        overage.is_ticked(),
        &origins,
    )
    .await?;
    Ok(Reply::tell("Your limits are saved."))
}
