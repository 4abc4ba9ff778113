//! Sending a verdict to a corrected address. The admin sees neither its link nor its text.

use aether_core::{
    records::audit::Why,
    values::{address::EmailAddress, ids::OrderNumber},
    verdicts::redirect,
};
use leptos::prelude::*;

use crate::{
    admin::desk::Desk,
    ui::Folded,
    web::{
        Confirm, FormError, Hidden, HtmlForm, Keyboard, Reply, ServerForm, Submit, Submittable,
        TextField, Tick,
    },
};

#[component]
pub fn SendElsewhere(number: OrderNumber) -> impl IntoView {
    let consequence = "Whoever has this address can read the question and the verdict, and delete \
                       them. The paying address is told.";
    view! {
        <Folded summary="Send to a corrected address">
            <ServerForm action=RedirectVerdict::ACTION inline=true>
                <Hidden slot name="number" value=number />
                <TextField name="email" label="Corrected address" keyboard=Keyboard::Email />
                <TextField name="why" label="How you know that it is the buyer's" />
                <Confirm consequence />
                <Submit>"Send the verdict"</Submit>
            </ServerForm>
        </Folded>
    }
}

#[server(prefix = "/forms", endpoint = "admin/orders/redirect", protocol = HtmlForm)]
async fn redirect_verdict(
    number: OrderNumber,
    email: String,
    why: String,
    confirm: Tick,
) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let (address, why) = (EmailAddress::parse(&email)?, Why::required(&why)?);
    confirm.require()?;
    redirect::by_admin(&desk.shop, &desk.by, &number, &address, &why).await?;
    Ok(Reply::tell("The verdict is on its way."))
}
