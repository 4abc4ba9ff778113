//! With no Stripe key, the shop runs against stand-ins. They reach it only as settings and a clock.

mod sample_trade;
mod settings;

use std::{
    fs::{self, File},
    sync::Arc,
    time::Duration,
};

use aether_core::{
    Context, Error, Result, Shop,
    settings::{Place, Variables, is_local_address, make_private_folder},
    values::clock::Clock,
};
use aether_sandbox::{Options, Sandbox};
use axum::{
    Router,
    extract::Request,
    http::{StatusCode, header},
    middleware::{self, Next},
    response::{IntoResponse, Redirect, Response},
    routing::post,
};
pub use settings::{ADMIN, fill};
use tokio::sync::Mutex;

/// Long enough to see the waiting page, and a reply stream in.
const MODEL_LATENCY: Duration = Duration::from_millis(1_500);
const ADDRESS_FILE: &str = "sandbox.address";

#[derive(Clone)]
pub struct StandIns {
    pub sandbox: Sandbox,
    /// One process at a time may hold the sandbox's state.
    _turn: Option<Arc<File>>,
}

impl StandIns {
    pub fn new(sandbox: Sandbox) -> Self {
        Self {
            sandbox,
            _turn: None,
        }
    }

    /// None while another process has them running.
    pub async fn start(place: &Place, is_serving: bool) -> Result<Option<Self>> {
        make_private_folder(&place.data_dir)?;
        let turn = File::create(place.data_dir.join("sandbox.turn"))
            .context("creating sandbox.turn in DATA_DIR")?;
        if turn.try_lock().is_err() {
            return Ok(None);
        }
        let sandbox = Sandbox::start(Options {
            state_file: Some(place.data_dir.join("sandbox.state")),
            page_base: Some(place.public_url.clone()),
            auto_deliver: is_serving,
            latency: MODEL_LATENCY,
            livemode: false,
        })
        .await
        .context("starting the sandbox's stand-ins")?;
        let addresses = format!("{} {}", sandbox.origin(), sandbox.smtp_url());
        fs::write(place.data_dir.join(ADDRESS_FILE), addresses)
            .with_context(|| format!("writing {ADDRESS_FILE} in DATA_DIR"))?;
        Ok(Some(Self {
            sandbox,
            _turn: Some(Arc::new(turn)),
        }))
    }

    pub fn connect(&self, place: &Place, variables: &mut Variables) -> Clock {
        fill(
            variables,
            &place.public_url,
            &self.sandbox.origin(),
            &self.sandbox.smtp_url(),
        );
        let sandbox = self.sandbox.clone();
        Clock::reading(move || sandbox.now_ms())
    }

    pub(crate) fn routes(&self, shop: &Shop) -> Router {
        let shop = shop.clone();
        let sandbox = self.sandbox.clone();
        let running = Arc::new(Mutex::new(()));
        let sample = async move || run_sample_trade(&shop, &sandbox, &running).await;
        self.sandbox.pages().route("/sandbox/sample", post(sample))
    }
}

async fn run_sample_trade(shop: &Shop, sandbox: &Sandbox, running: &Mutex<()>) -> Response {
    let outcome = match running.try_lock() {
        Ok(_alone) => sample_trade::fill(shop, sandbox).await,
        Err(_) => Err(Error::conflict(
            "The sample trade is still running. Go back to the dashboard in a minute.",
        )),
    };
    match outcome {
        Ok(()) => Redirect::to("/admin?days=90").into_response(),
        Err(error) => aether_app::error_page(shop, &error),
    }
}

/// For a sandbox in a container. If its port has been published too widely after all, a browser on
/// another machine is turned away.
pub fn only_by_a_local_name(router: Router) -> Router {
    router.layer(middleware::from_fn(async |request: Request, next: Next| {
        let host = request.headers().get(header::HOST);
        let host = host.and_then(|host| host.to_str().ok()).unwrap_or_default();
        if is_local_address(&format!("http://{host}")) {
            return next.run(request).await;
        }
        let refusal = "This shop is a sandbox, and opens only at localhost.\n";
        (StatusCode::FORBIDDEN, refusal).into_response()
    }))
}

/// For a command that runs beside a server: uses that server's stand-ins, and keeps their time.
pub async fn join(place: &Place, variables: &mut Variables) -> Option<Clock> {
    let addresses = fs::read_to_string(place.data_dir.join(ADDRESS_FILE)).ok()?;
    let (origin, smtp_url) = addresses.split_once(' ')?;
    let system = Clock::system();
    let offset = time_at(origin).await.ok()? - system.now().0;
    fill(variables, &place.public_url, origin, smtp_url);
    Some(Clock::reading(move || system.now().0 + offset))
}

/// The stand-ins' clock, in milliseconds since 1970.
async fn time_at(origin: &str) -> Result<i64> {
    let client = aether_core::services::http::client()?;
    let request = client.get(format!("{origin}/clock"));
    let answer = request.timeout(Duration::from_secs(5)).send().await?;
    Ok(answer.text().await?.parse()?)
}
