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
    api["paths"]["/certificates/{id}.json"] = json!({ "get": certificate_route() });
    api
}

/// This route is served with the certificate's page, whose address it shares.
fn certificate_route() -> Value {
    let id = json!({
        "name": "id",
        "in": "path",
        "required": true,
        "schema": { "type": "string" },
    });
    let envelope = json!({ "schema": { "$ref": "#/components/schemas/Envelope" } });
    json!({
        "summary": "A certificate, as a DSSE envelope.",
        "parameters": [id],
        "responses": {
            "200": { "description": "The envelope", "content": { "application/json": envelope } },
            "404": { "description": "No such certificate" },
        },
    })
}
