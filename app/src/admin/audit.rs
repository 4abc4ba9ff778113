//! The audit log.

use aether_core::reports::Table;
use leptos::prelude::*;

use super::{desk::Desk, tables::shown};
use crate::web::Page;

pub async fn page(desk: Desk) -> Page {
    let filter = view! {
        <form method="get" action="/admin/audit" class="inline search">
            <div class="field">
                <label for="audit">"An action, an order number, an account's id or a word"</label>
                <input id="audit" type="text" name="audit" value=desk.visit.query.get("audit").to_owned() />
            </div>
            <button type="submit" class="second">"Filter"</button>
        </form>
    };
    desk.page(
        "Audit",
        [
            filter.into_any(),
            shown(Table::Audit, "Changes by admins", "No change matches.")
                .plain(&desk)
                .await?,
        ],
    )
}
