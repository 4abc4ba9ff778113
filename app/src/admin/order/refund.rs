//! Refunding from an order's own page.

use aether_core::{
    payments::reviews::Reason,
    records::audit::Why,
    refunds::decisions::{self, Approval},
    values::{ids::OrderNumber, money::Money},
};
use leptos::prelude::*;

use crate::{
    admin::desk::Desk,
    ui::Folded,
    web::{
        Checkbox, Confirm, FormError, Hidden, HtmlForm, Keyboard, Look, Reply, Select,
        SelectOption, ServerForm, Submit, Submittable, TextField, Tick,
    },
};

#[component]
pub fn RefundNow(number: OrderNumber, most: Money, has_subscription: bool) -> impl IntoView {
    let reasons = [Reason::Other]
        .iter()
        .chain(Reason::ALL.iter().filter(|it| **it != Reason::Other));
    let reasons = reasons.map(|reason| SelectOption::new(reason.as_str(), reason.words()));
    let left = most.decimal();
    view! {
        <Folded summary="Refund this order">
            <ServerForm action=RefundOrder::ACTION inline=true>
                <Hidden slot name="number" value=number />
                <Hidden slot name="left" value=left />
                <Select name="reason" label="Why it is refunded" options=reasons.collect() />
                <AmountFields most has_subscription />
                <Submit look=Look::Grave>"Refund"</Submit>
            </ServerForm>
        </Folded>
    }
}

/// What any form that refunds asks.
#[component]
pub fn AmountFields(most: Money, has_subscription: bool) -> impl IntoView {
    let consequence = format!(
        "Send this amount, of the {most} that is left, back to the buyer. It cannot be undone, and \
         a full refund stops work that is not yet delivered."
    );
    view! {
        <TextField
            name="amount"
            label=format!("Amount, up to {most}")
            initial=most.decimal()
            keyboard=Keyboard::Amount
        />
        <TextField name="why" label="Note" />
        {has_subscription.then(|| view! {
            <Checkbox name="cancel" label="Cancel the subscription too, and end its access now" />
        })}
        <Confirm consequence />
    }
}

#[server(prefix = "/forms", endpoint = "admin/orders/refund", protocol = HtmlForm)]
async fn refund_order(
    number: OrderNumber,
    left: String,
    reason: String,
    amount: String,
    why: String,
    cancel: Tick,
    confirm: Tick,
) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let reason = Reason::choose("reason", &reason)?;
    confirm.require()?;
    let approval = Approval {
        amount,
        why: Why::optional(&why)?,
        cancel_subscription: cancel.is_ticked(),
    };
    let refund = decisions::refund_now(&desk.shop, &desk.by, &number, reason, &approval, &left);
    Ok(Reply::tell(format!(
        "{} is being refunded. The customer is emailed as soon as Stripe accepts it.",
        refund.await?.amount
    )))
}
