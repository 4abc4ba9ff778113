//! The audit log.

use aether_core::reports::Table;
use leptos::prelude::*;
use serde::Deserialize;

use super::{
    desk::Desk,
    tables::{Report, ReportTable},
};
use crate::web::{Page, Query};

/// Its field has the table's name, so it is also the report's filter.
#[derive(Deserialize)]
pub struct Sought {
    audit: String,
}

pub async fn page(desk: Desk, Query(sought): Query<Sought>) -> Page {
    let changes = Report::read(&desk, Table::Audit).await?;
    Ok(desk.document("Audit", || {
        view! {
            <form method="get" action="/admin/audit" class="inline search">
                <div class="field">
                    <label for="audit">
                        "An action, an order number, an account's id or a word"
                    </label>
                    <input id="audit" type="text" name="audit" value=sought.audit />
                </div>
                <button type="submit" class="second">"Filter"</button>
            </form>
            <ReportTable report=changes title="Changes by admins" empty="No change matches." />
        }
    }))
}
