//! The chat, for the page's script and for holders of a secret key.

use std::{
    collections::BTreeMap,
    convert::Infallible,
    time::{Duration, Instant},
};

use aether_app::Visit;
use aether_core::{
    Error, Shop,
    chat::{self, Event, Message, Replying, Speaker, Strand, Which},
    values::ids::ExchangeId,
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
/// The page's script takes a longer silence for a lost connection.
const BETWEEN_SIGNS_OF_LIFE: Duration = Duration::from_secs(3);

/// One exchange with AETHER, with the browser's cookies or a secret key.
///
/// With `Accept: text/event-stream` the reply streams: `delta` events of `{stream, text}`, the
/// stream being `reply`, `analysis` or `direction`, and then `done` with the answer, or `error`.
///
/// With cookies and no `history` the exchange is stored, and the headers `x-conversation` and
/// `x-exchange` give its ids.
#[utoipa::path(post, path = "/api/chat", request_body = Message, security((), ("key" = [])),
    params(
        ("html" = Option<bool>, Query,
            description = "With `true`, events also carry the text so far as sanitised HTML"),
        ("conversation" = Option<String>, Query,
            description = "With cookies: a conversation's id, or `new`. Otherwise the latest"),
        ("retry" = Option<String>, Query,
            description = "With cookies: the id of the last exchange, to have its reply \
                           written again. The body is not read"),
    ),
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
    let which = Which::parse(&request::query(&request.uri, "conversation"));
    let replying = match request::query(&request.uri, "retry").trim() {
        "" => chat::say_in(shop, speaker, which, request::json(body)?, is_live).await?,
        exchange => {
            let exchange = ExchangeId::parse(exchange).unwrap_or_default();
            chat::retry(shop, speaker, which, &exchange, is_live).await?
        }
    };
    let ids = replying.stored_as.as_ref().map(|(conversation, exchange)| {
        [
            ("x-conversation", conversation.to_string()),
            ("x-exchange", exchange.to_string()),
        ]
    });
    let response = if is_live {
        streamed(replying, request::query(&request.uri, "html") == "true")
    } else {
        whole(replying).await?
    };
    Ok((ids, response).into_response())
}

async fn whole(mut replying: Replying) -> Answer<Response> {
    match replying.recv().await {
        Some(Event::Done(answer)) => Ok(Json(answer).into_response()),
        Some(Event::Cut(error) | Event::Failed(error)) => Err(error.into()),
        _ => Err(Error::fault("the exchange ended without an answer").into()),
    }
}

fn streamed(replying: Replying, with_html: bool) -> Response {
    let mut drafts = with_html.then(Drafts::default);
    let events = stream::unfold(replying, |mut replying| async move {
        Some((replying.recv().await?, replying))
    })
    .map(move |event| Ok::<_, Infallible>(written(event, drafts.as_mut())));
    let keep_alive = KeepAlive::new().interval(BETWEEN_SIGNS_OF_LIFE);
    // nginx holds a whole answer back unless it is told not to.
    let headers = [("x-accel-buffering", "no")];
    (headers, Sse::new(events).keep_alive(keep_alive)).into_response()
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
                        let html = aether_app::markdown(draft);
                        *rendered = Some(Instant::now());
                        html
                    })
            });
            ("delta", json!({ "stream": strand, "text": text }), html)
        }
        Event::Done(answer) => (
            "done",
            json!(answer),
            drafts.map(|_| aether_app::answer_html(&answer)),
        ),
        Event::Cut(error) | Event::Failed(error) => {
            ("error", json!(Refusal::from(error).body()), None)
        }
    };
    if let Some(html) = html {
        data["html"] = html.into();
    }
    sse::Event::default().event(name).data(data.to_string())
}
