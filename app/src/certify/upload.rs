//! Uploading a bundle.
//!
//! The file is streamed to the store, while a server function's form is held in memory whole.
//! So this form has a route of its own.

use aether_core::{Error, Result, Shop, certificates::upload, values::ids::SessionId};
use axum::{
    Router,
    extract::{FromRequest, Multipart, Request, State},
    response::Response,
};
use leptos::prelude::*;

use crate::web::{Fields, Id, Reply, Visit, problem, respond};

#[component]
pub fn UploadForm(session: SessionId) -> impl IntoView {
    view! {
        <form
            id="upload"
            class="stack"
            method="post"
            action=format!("/certify/{session}/upload")
            enctype="multipart/form-data"
        >
            <div class="field">
                <label for="bundle">
                    "Your bundle: a zip, tar or tar.gz, or any single file, of at most 2 GiB"
                </label>
                <input id="bundle" type="file" name="bundle" required />
            </div>
            <progress hidden aria-label="Upload"></progress>
            <p class="quiet">"Uploading spends nothing. You confirm in the next step."</p>
            <button type="submit">"Upload"</button>
        </form>
    }
}

pub async fn upload(
    State((shop, pages)): State<(Shop, Router)>,
    Id(session): Id<SessionId>,
    request: Request,
) -> Response {
    let (parts, body) = request.into_parts();
    let visit = match Visit::of(&shop, &parts).await {
        Ok(visit) => visit,
        Err(error) => return problem::page(&shop, &error),
    };
    let back = format!("/certify/{session}");
    let fields = Fields::parse(format!("back={back}").as_bytes());
    let request = Request::from_parts(parts.clone(), body);
    let outcome = match receive(&shop, &session, request).await {
        Ok(()) => Ok(Reply::go(back)),
        Err(error) => Err(error.into()),
    };
    respond(pages, parts, &visit, fields, outcome).await
}

async fn receive(shop: &Shop, session: &SessionId, request: Request) -> Result<()> {
    let no_file = || Error::invalid("bundle", "Choose a file to upload.");
    let Ok(mut form) = Multipart::from_request(request, &()).await else {
        return Err(no_file());
    };
    let Ok(Some(file)) = form.next_field().await else {
        return Err(no_file());
    };
    upload::receive(shop, session, None, file).await
}
