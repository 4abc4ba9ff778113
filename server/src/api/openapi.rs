//! The OpenAPI description, generated from the routes.

use aether_core::{Shop, certificates::envelope::Envelope};
use serde_json::{Value, json};
use utoipa::OpenApi;

use super::{chat, executions, health, sync, usage, verdicts, webhook};

const ABOUT: &str = "\
    Make a key on your [account page](/account), and send it as `Authorization: Bearer`. \
    A secret key can do everything; a public key can only send events.\n\n\
    An error is `{\"error\": {\"code\", \"message\"}}`. \
    A body may be 512 KiB, or 1 MiB for `/api/sync`.";

#[derive(OpenApi)]
#[openapi(
    paths(
        verdicts::checkout,
        verdicts::result,
        verdicts::revise,
        verdicts::share,
        chat::chat,
        usage::entitlements,
        sync::sync,
        usage::verdict,
        usage::usage,
        usage::evidence,
        executions::start,
        executions::upload,
        executions::state,
        executions::keys,
        webhook::receive,
        health::alive,
        health::ready,
        health::metrics,
    ),
    components(schemas(Envelope))
)]
struct Api;

pub fn description(shop: &Shop) -> Value {
    let mut api = json!(Api::openapi());
    api["info"] = json!({
        "title": format!("{} API", shop.settings.shop_name),
        "version": env!("CARGO_PKG_VERSION"),
        "description": ABOUT,
    });
    api["servers"] = json!([{ "url": shop.settings.place.public_url }]);
    api["components"]["securitySchemes"] = json!({ "key": { "type": "http", "scheme": "bearer" } });
    for (ending, route) in certificate_routes() {
        api["paths"][format!("/certificates/{{id}}.{ending}")] = json!({ "get": route });
    }
    add_other_refusals(&mut api["paths"]);
    api
}

/// Any call may meet the rate limit, a limit on its body or a fault, beside its own refusals.
fn add_other_refusals(paths: &mut Value) {
    let failure = json!({ "schema": { "$ref": "#/components/schemas/Failure" } });
    let other = json!({
        "description": "Any other refusal",
        "content": { "application/json": failure },
    });
    let paths = paths.as_object_mut().into_iter().flatten();
    for (_, methods) in paths.filter(|(path, _)| path.starts_with("/api/")) {
        for (_, operation) in methods.as_object_mut().into_iter().flatten() {
            operation["responses"]["default"] = other.clone();
        }
    }
}

/// These routes are served with the certificate's page, whose address they share.
fn certificate_routes() -> [(&'static str, Value); 3] {
    let envelope = json!({ "schema": { "$ref": "#/components/schemas/Envelope" } });
    let json = certificate_route(
        "A certificate, as a DSSE envelope.",
        json!({ "description": "The envelope", "content": { "application/json": envelope } }),
        "No such certificate",
    );
    let tsr = certificate_route(
        "An independent time: the RFC 3161 reply for the SHA-256 of the envelope as served.",
        json!({ "description": "The reply", "content": { "application/timestamp-reply": {} } }),
        "No such certificate, or it has no timestamp yet",
    );
    let zip = certificate_route(
        "The envelope, the keys, the timestamp, the findings, and how to check them with OpenSSL.",
        json!({ "description": "A zip file", "content": { "application/zip": {} } }),
        "No such certificate",
    );
    [("json", json), ("tsr", tsr), ("zip", zip)]
}

fn certificate_route(summary: &str, found: Value, missing: &str) -> Value {
    let id = json!({
        "name": "id",
        "in": "path",
        "required": true,
        "schema": { "type": "string" },
    });
    json!({
        "summary": summary,
        "parameters": [id],
        "responses": { "200": found, "404": { "description": missing } },
    })
}
