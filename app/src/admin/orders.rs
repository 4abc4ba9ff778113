//! The list of orders, and finding one.

use aether_core::reports::{Table, search};
use leptos::prelude::*;

use super::{
    desk::Desk,
    search::{Found, Hit, Search},
    tables::{Filter, Report, ReportTable},
};
use crate::web::{FormError, HtmlForm, Page, Reply, Submittable};

pub async fn page(desk: Desk) -> Page {
    let orders = Report::read(&desk, Table::Orders).await?;
    Ok(desk.document("Orders", || {
        view! {
            <Search action=SearchOrders::ACTION label="Order number, Stripe id or email address" />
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

#[server(prefix = "/forms", endpoint = "admin/orders/search", protocol = HtmlForm)]
async fn search_orders(search: String) -> Result<Reply, FormError> {
    let desk = Desk::current().await?;
    let payments = search::orders(&desk.shop, &desk.by, &search).await?;
    let hits = payments.iter().map(|payment| {
        let bought = payment.purchase.name();
        let total = payment.total.clone();
        let date = desk.shop.settings.date(payment.paid_at);
        Hit {
            label: format!("{}: {bought}, {total}, {date}", payment.number),
            href: format!("/admin/orders/{}", payment.number),
        }
    });
    Ok(Reply::show(Found(hits.collect())))
}
