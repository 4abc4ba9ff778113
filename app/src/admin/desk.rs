//! An admin at the dashboard. Nobody else gets a [`Desk`].
//!
//! A page takes one as an argument. A server function is a public endpoint that no page's guard
//! covers, so it begins with [`Desk::current`].

use aether_core::{
    Error, Shop,
    accounts::admins::Admission,
    operations::health::{self, Trouble},
    records::audit::Admin,
    reports::Tone,
};
use axum::{
    extract::FromRequestParts,
    http::request::Parts,
    response::{IntoResponse, Redirect, Response},
};
use leptos::prelude::*;

use super::search::Search;
use crate::{
    ui::Note,
    web::{Document, Visit, Width, problem::Problem},
};

pub struct Desk {
    pub visit: Visit,
    pub shop: Shop,
    pub by: Admin,
    /// What is wrong with the shop. It is read only for a page.
    pub troubles: Vec<Trouble>,
}

impl Desk {
    /// The admin who has called this server function.
    pub async fn current() -> aether_core::Result<Self> {
        let visit = Visit::current();
        let by = visit.admin().await?;
        Ok(Self::new(visit, by))
    }

    fn new(visit: Visit, by: Admin) -> Self {
        let shop = visit.shop.clone();
        let troubles = Vec::new();
        Self {
            visit,
            shop,
            by,
            troubles,
        }
    }

    /// A page of the dashboard, headed by its title.
    pub fn document<V: IntoView>(
        &self,
        title: impl Into<String>,
        body: impl FnOnce() -> V,
    ) -> Document {
        let troubles = self.troubles.clone();
        let page = self
            .visit
            .render(|| view! { <Banner troubles /> <Search /> {body()} });
        Document::headed(title, Width::Dashboard, page)
    }
}

#[component]
fn Banner(troubles: Vec<Trouble>) -> impl IntoView {
    let notes = troubles.into_iter().map(|Trouble { title, detail }| {
        view! { <Note tone=Tone::Bad><p><b>{title}"."</b>" "{detail.replace('`', "")}</p></Note> }
    });
    notes.collect_view()
}

impl<S: Sync> FromRequestParts<S> for Desk {
    type Rejection = Response;

    async fn from_request_parts(request: &mut Parts, state: &S) -> Result<Self, Response> {
        let visit = Visit::from_request_parts(request, state)
            .await
            .map_err(IntoResponse::into_response)?;
        let refusal = match visit.admission().await {
            Ok(Admission::Admitted(by)) => match health::troubles(&visit.shop).await {
                Ok(troubles) => {
                    return Ok(Self {
                        troubles,
                        ..Self::new(visit, by)
                    });
                }
                Err(error) => error,
            },
            Ok(Admission::NeedsCode) => return Err(Redirect::to("/admin/verify").into_response()),
            Ok(Admission::Refused) => not_an_admin(),
            Err(error) => error,
        };
        Err(Problem::from(refusal).into_response())
    }
}

pub fn not_an_admin() -> Error {
    Error::Forbidden("Only the shop's admins can open the dashboard.".into())
}
