//! The HTTP server: `listen` takes connections, `guard` stands before every route, and `router`
//! joins the routes.

mod admission;
mod client;
mod cookies;
mod guard;
mod headers;
mod listen;

use aether_core::Shop;
use axum::{Router, extract::DefaultBodyLimit, middleware};
pub use listen::listen;
use tower_http::catch_panic::CatchPanicLayer;

use crate::{api, sandbox::StandIns};

pub fn router(shop: &Shop, stand_ins: Option<&StandIns>) -> Router {
    let description = api::description(shop);
    let sandbox = stand_ins
        .map(|stand_ins| stand_ins.routes(shop))
        .unwrap_or_default();
    aether_app::routes(shop, description.clone())
        .merge(api::routes(shop, description))
        .merge(sandbox)
        // In one call, since axum boxes each. The guard has limits of its own on a body.
        .layer((
            middleware::from_fn_with_state(guard::Guard::new(shop), guard::guard),
            CatchPanicLayer::new(),
            DefaultBodyLimit::disable(),
        ))
        // Without this, axum builds each route's layers again for every request.
        .with_state(())
}
