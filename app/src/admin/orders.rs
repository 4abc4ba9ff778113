//! The list of orders.

use aether_core::reports::Table;
use leptos::prelude::*;

use super::{
    desk::Desk,
    tables::{Filter, Report, ReportTable},
};
use crate::web::Page;

pub async fn page(desk: Desk) -> Page {
    let orders = Report::read(&desk, Table::Orders).await?;
    Ok(desk.document("Orders", || {
        view! {
            <ReportTable report=orders title="Paid orders" empty="There are no such orders yet.">
                <Filter slot label="All" value="" />
                <Filter slot label="Verdicts" value="verdict" />
                <Filter slot label="Subscriptions" value="subscription" />
                <Filter slot label="Verifications" value="execution" />
                <Filter slot label="Overage" value="overage" />
            </ReportTable>
        }
    }))
}
