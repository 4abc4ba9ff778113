//! The chat, for the page's script and for holders of a secret key.

use std::{
    collections::BTreeMap,
    convert::Infallible,
    time::{Duration, Instant},
};

use aether_app::Visit;
use aether_core::{
    Error, Shop,
    chat::{self, Event, Message, Speaker, Strand},
};
use axum::{
    Json,
    body::Bytes,
    extract::State,
    http::request::Parts,
    response::{
        IntoResponse, Response,
        sse::{self, KeepAlive, Sse},
    },
};
use futures_util::{StreamExt, stream};
use serde_json::json;

use super::{Answer, Refusal, refusal::Failure, request};

/// Rendering a reply again for every word would cost the square of its length.
const BETWEEN_RENDERINGS: Duration = Duration::from_millis(150);

/// One exchange with AETHER, with the browser's cookies or a secret key.
///
/// With `Accept: text/event-stream` the reply streams: `delta` events of `{stream, text}`, the
/// stream being `reply`, `analysis` or `direction`, and then `done` with the answer, or `error`.
#[utoipa::path(post, path = "/api/chat", request_body = Message, security((), ("key" = [])),
    params(("html" = Option<bool>, Query, description = "With `true`, events also carry the text so far as sanitised HTML")),
    responses(
        (status = 200, description = "The reply", body = chat::Answer),
        (status = 402, description = "`subscription_required`: the free exchanges are used", body = Failure),
        (status = 429, description = "`fair_use_reached`: the day's 200 exchanges are used", body = Failure),
        (status = 502, description = "The model failed, and the exchange was not counted", body = Failure),
))]
pub async fn chat(State(shop): State<Shop>, request: Parts, body: Bytes) -> Answer<Response> {
    let visit = Visit::of(&shop, &request).await?;
    let speaker = match request::bearer(&request.headers) {
        Some(_) => Speaker {
            account: Some(request::caller(&shop, &request.headers).await?.account),
            browser: None,
            network: visit.network,
        },
        None => visit.speaker(),
    };
    let mut response = converse(&shop, speaker, &request, &body)
        .await
        .into_response();
    visit.set_cookies(&mut response);
    Ok(response)
}

async fn converse(shop: &Shop, speaker: Speaker, request: &Parts, body: &[u8]) -> Answer<Response> {
    let is_live = request::header(&request.headers, "accept")
        .is_some_and(|accept| accept.to_lowercase().contains("text/event-stream"));
    let mut events = chat::say(shop, speaker, request::json(body)?, is_live).await?;
    if !is_live {
        return match events.recv().await {
            Some(Event::Done(answer)) => Ok(Json(answer).into_response()),
            Some(Event::Failed(error)) => Err(error.into()),
            _ => Err(Error::fault("the exchange ended without an answer").into()),
        };
    }
    let mut drafts = (request::query(&request.uri, "html") == "true").then(Drafts::default);
    let events = stream::poll_fn(move |context| events.poll_recv(context))
        .map(move |event| Ok::<_, Infallible>(written(event, drafts.as_mut())));
    // nginx holds a whole answer back unless it is told not to.
    Ok((
        [("x-accel-buffering", "no")],
        Sse::new(events).keep_alive(KeepAlive::default()),
    )
        .into_response())
}

/// Each strand so far, and when it was last rendered.
type Drafts = BTreeMap<Strand, (String, Option<Instant>)>;

fn written(event: Event, drafts: Option<&mut Drafts>) -> sse::Event {
    let (name, mut data, html) = match event {
        Event::Delta(strand, text) => {
            let html = drafts.and_then(|drafts| {
                let (draft, rendered) = drafts.entry(strand).or_default();
                draft.push_str(&text);
                rendered
                    .is_none_or(|at| at.elapsed() >= BETWEEN_RENDERINGS)
                    .then(|| {
                        *rendered = Some(Instant::now());
                        aether_app::markdown(draft)
                    })
            });
            ("delta", json!({ "stream": strand, "text": text }), html)
        }
        Event::Done(answer) => (
            "done",
            json!(answer),
            drafts.map(|_| aether_app::answer_html(&answer)),
        ),
        Event::Failed(error) => ("error", json!(Refusal::from(error).body()), None),
    };
    if let Some(html) = html {
        data["html"] = html.into();
    }
    sse::Event::default().event(name).data(data.to_string())
}
