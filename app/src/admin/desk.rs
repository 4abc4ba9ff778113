//! An admin at the dashboard. A page that takes a `Desk` is shown to nobody else.

use aether_core::{
    Error, Result, Shop,
    accounts::admins::Admission,
    records::{audit::Admin, timeline::Step},
    values::clock::Time,
};
use axum::{
    extract::FromRequestParts,
    http::request::Parts,
    response::{IntoResponse, Redirect, Response},
};
use leptos::prelude::*;

use crate::{
    ui::{self, View},
    web::{Document, Form, Page, Reply, Visit, Width, answer, problem::Problem},
};

pub struct Desk {
    pub visit: Visit,
    pub shop: Shop,
    pub by: Admin,
}

impl<S: Sync> FromRequestParts<S> for Desk {
    type Rejection = Response;

    async fn from_request_parts(request: &mut Parts, state: &S) -> Result<Self, Response> {
        let visit = Visit::from_request_parts(request, state)
            .await
            .map_err(IntoResponse::into_response)?;
        match visit.admission().await {
            Ok(Admission::Admitted(by)) => Ok(Self {
                shop: visit.shop.clone(),
                visit,
                by,
            }),
            Ok(Admission::NeedsCode) => Err(Redirect::to("/admin/verify").into_response()),
            Ok(Admission::Refused) => Err(Problem::from(Error::Forbidden(
                "Only the shop's admins can open the dashboard.".into(),
            ))
            .into_response()),
            Err(error) => Err(Problem::from(error).into_response()),
        }
    }
}

/// The whole body of an admin's server function. `work` runs only for an admin.
pub async fn act<F: Future<Output = Result<Reply>>>(
    work: impl FnOnce(Shop, Admin) -> F,
) -> Result<(), ServerFnError> {
    answer(|visit| async move { work(visit.shop.clone(), visit.admin().await?).await }).await
}

impl Desk {
    pub fn page(&self, title: &str, body: impl IntoIterator<Item = View>) -> Page {
        Ok(Document::headed(title, Width::Dashboard, body))
    }

    pub fn form(&self, name: &str, about: &[(&'static str, &str)]) -> Form<'_> {
        Form::new(&self.visit, &format!("admin/{name}"), about).inline()
    }

    pub fn when(&self, time: Time) -> View {
        let text = time
            .in_zone(&self.shop.settings.zone)
            .strftime("%-d %b %Y, %H:%M")
            .to_string();
        view! { <time datetime=time.rfc3339()>{text}</time> }.into_any()
    }

    pub fn history(&self, steps: &[Step]) -> View {
        ui::section(
            "History",
            [ui::list(
                "history",
                steps
                    .iter()
                    .map(|step| vec![self.when(step.at), ui::para(&step.step)].into_any()),
            )],
        )
    }

    /// What is typed may be an address, so a search is a form that is posted, and its answer has no address of its own.
    pub fn search(&self, name: &str, label: &str) -> View {
        let form = self.form(name, &[]);
        let found = self
            .visit
            .returned
            .as_ref()
            .filter(|returned| form.came_back() && !returned.is_refusal)
            .map(|returned| match &returned.shown[..] {
                [] => ui::note(
                    aether_core::reports::Tone::Plain,
                    [ui::para("Nothing was found.")],
                ),
                links => ui::list("rows", links.iter().map(|(label, to)| ui::link(label, to))),
            });
        ui::group(
            "search",
            [form.line("search", label, "").submit_quietly("Search")]
                .into_iter()
                .chain(found),
        )
    }
}
