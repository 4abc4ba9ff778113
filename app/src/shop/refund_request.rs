//! The form with which a customer asks for a refund review, whatever they bought.

use aether_core::{
    Result,
    payments::{reviews, reviews::Reason},
    records::audit::Why,
};

use crate::{
    ui::{self, View},
    web::{Fields, Form, Reply, Visit},
};

pub fn form(form: Form, takes_a_note: bool) -> View {
    let is_open = form.came_back();
    let form = form.select(
        "reason",
        "What went wrong?",
        Reason::OF_CUSTOMERS.map(|reason| (reason.as_str(), reason.words())),
    );
    let form = if takes_a_note {
        form.area("why", "Anything that we should know (optional)", "", 3, "")
    } else {
        form
    };
    let form = form.with(ui::link("Read the refund policy", "/refunds"));
    ui::folded(
        "Ask for a refund review",
        is_open,
        [form.submit_quietly("Ask for a review")],
    )
}

pub async fn send(visit: &Visit, number: &str, form: &Fields) -> Result<Reply> {
    reviews::request(
        &visit.shop,
        number,
        form.get("reason"),
        &Why::optional(form.get("why"))?,
    )
    .await?;
    Reply::tell(
        "Your refund review is open. A person will decide it, and we will email you the outcome.",
    )
}
