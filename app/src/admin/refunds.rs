//! The lists of refund reviews, and of the refunds that were made.

use aether_core::reports::Table;
use leptos::prelude::*;

use super::{
    desk::Desk,
    tables::{Filter, Report, ReportTable},
};
use crate::web::Page;

pub async fn page(desk: Desk) -> Page {
    let reviews = Report::read(&desk, Table::Reviews).await?;
    let refunds = Report::read(&desk, Table::Refunds).await?;
    Ok(desk.document("Refunds", || {
        view! {
            <ReportTable
                report=reviews
                title="Reviews"
                empty="There are no such reviews. You can open one from any order."
            >
                <Filter slot label="Open" value="" />
                <Filter slot label="Approved" value="approved" />
                <Filter slot label="Declined" value="declined" />
                <Filter slot label="Run again" value="run_again" />
                <Filter slot label="Settled at Stripe" value="settled" />
            </ReportTable>
            <ReportTable report=refunds title="Refunds made" empty="Nothing has been refunded." />
        }
    }))
}
