use aether_sandbox::{Failure, Fault, Reply, Service};
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};

use crate::harness::{Harness, send, text};

fn gemini(sandbox: &Harness, method: &str, question: &str, schema: Value) -> RequestBuilder {
    let turn = json!({"role": "user", "parts": [{"text": question}]});
    let body = json!({"contents": [turn], "generationConfig": {"responseJsonSchema": schema}});
    sandbox
        .request(Method::POST, &format!("/v1beta/models/any:{method}"))
        .header("x-goog-api-key", "key")
        .json(&body)
}

#[tokio::test]
async fn a_sample_verdict_follows_the_schema() {
    let sandbox = Harness::new().await;
    let string = json!({"type": "string"});
    let schema = json!({
        "type": "object",
        "properties": {
            "verdict": {"enum": ["GREEN", "AMBER", "RED", "NULL"]},
            "summary": string,
            "harm": {"type": "boolean"},
            "tests": {"type": "array", "minItems": 3, "items": {"$ref": "#/$defs/test"}},
        },
        "$defs": {
            "test": {"type": "object", "properties": {"title": string, "pass_mark": string}},
        },
    });
    let (_, answer) = send(gemini(&sandbox, "generateContent", "Why?", schema)).await;
    let verdict: Value = serde_json::from_str(&text(
        &answer["candidates"][0]["content"]["parts"][0]["text"],
    ))
    .unwrap();
    assert_eq!(
        (&verdict["verdict"], &verdict["harm"]),
        (&json!("NULL"), &json!(false))
    );
    assert!(text(&verdict["summary"]).starts_with("Sample verdict:"));
    assert_eq!(verdict["tests"][2]["title"], "A dry run");
}

#[tokio::test]
async fn gemini_fails_in_its_own_ways() {
    let sandbox = Harness::new().await;
    let ask = |question| send(gemini(&sandbox, "generateContent", question, Value::Null));
    assert_eq!(ask("").await.0, 400);
    sandbox.fail(Fault::once(Service::Model, Failure::Status(429)));
    sandbox.model().script(Reply::Blocked);
    assert_eq!(
        ask("Hello").await.1["error"]["details"][0]["retryDelay"],
        "1s"
    );
    assert_eq!(
        ask("Hello").await.1["promptFeedback"]["blockReason"],
        "SAFETY"
    );

    sandbox
        .model()
        .script(Reply::Dropped(vec!["One".into(), "two".into()]));
    let stream = gemini(
        &sandbox,
        "streamGenerateContent?alt=sse",
        "Hello",
        Value::Null,
    )
    .send()
    .await
    .unwrap();
    let stream = stream.text().await.unwrap();
    assert_eq!(
        (
            stream.matches("\r\n\r\n").count(),
            stream.contains("finishReason")
        ),
        (2, false)
    );
}

#[tokio::test]
async fn an_openai_stream_ends_with_done() {
    let sandbox = Harness::new().await;
    let messages =
        json!([{"role": "system", "content": "Be brief."}, {"role": "user", "content": "Hello"}]);
    let request = sandbox.request(Method::POST, "/openai/v1/chat/completions");
    let stream = request
        .json(&json!({"stream": true, "messages": messages}))
        .send()
        .await
        .unwrap()
        .text()
        .await
        .unwrap();
    assert!(stream.contains("Sample reply") && stream.ends_with("data: [DONE]\n\n"));
    assert_eq!(sandbox.model().calls()[0].system, "Be brief.");
}
