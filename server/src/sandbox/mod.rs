//! With no Stripe key, the shop runs against stand-ins. They reach it only as settings and a clock.

mod sample_trade;

use std::{
    fs::{self, File},
    sync::Arc,
    time::Duration,
};

use aether_core::{
    Error, Result, Shop,
    settings::{Place, Variables, make_private_folder},
    values::{clock::Clock, secrets},
};
use aether_sandbox::{DISCORD_GUILD, Options, Sandbox, WEBHOOK_SECRET};
use axum::{
    Router,
    response::{IntoResponse, Redirect},
    routing::post,
};

pub const ADMIN: &str = "owner@example.com";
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
        let turn = File::create(place.data_dir.join("sandbox.turn"))?;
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
        .await?;
        fs::write(
            place.data_dir.join(ADDRESS_FILE),
            format!("{} {}", sandbox.origin(), sandbox.smtp_url()),
        )?;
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
        let (shop, sandbox, busy) = (
            shop.clone(),
            self.sandbox.clone(),
            Arc::new(tokio::sync::Mutex::new(())),
        );
        let sample = async move || {
            let filled = match busy.try_lock() {
                Ok(_alone) => sample_trade::fill(&shop, &sandbox).await,
                Err(_) => Err(Error::conflict(
                    "The sample trade is still running. Go back to the dashboard in a minute.",
                )),
            };
            filled.map_or_else(
                |error| aether_app::error_page(&shop, &error),
                |()| Redirect::to("/admin?days=90").into_response(),
            )
        };
        self.sandbox.pages().route("/sandbox/sample", post(sample))
    }
}

/// For a command that runs beside a server: uses that server's stand-ins, and keeps their time.
pub async fn join(place: &Place, variables: &mut Variables) -> Option<Clock> {
    let addresses = fs::read_to_string(place.data_dir.join(ADDRESS_FILE)).ok()?;
    let (origin, smtp_url) = addresses.split_once(' ')?;
    let answer = aether_core::services::http::client()
        .ok()?
        .get(format!("{origin}/clock"))
        .timeout(Duration::from_secs(5))
        .send()
        .await
        .ok()?;
    let offset = answer.text().await.ok()?.parse::<i64>().ok()? - Clock::system().now().0;
    fill(variables, &place.public_url, origin, smtp_url);
    let system = Clock::system();
    Some(Clock::reading(move || system.now().0 + offset))
}

/// A service that the owner has configured keeps its settings, and so replaces its stand-in. Stripe never does.
pub fn fill(variables: &mut Variables, public_url: &str, origin: &str, smtp_url: &str) {
    let mut unless = |configured: &[&str], settings: &[(&str, &str)]| {
        if configured.iter().all(|name| {
            variables
                .get(*name)
                .is_none_or(|value| value.trim().is_empty())
        }) {
            variables.extend(
                settings
                    .iter()
                    .map(|(name, value)| (name.to_string(), value.to_string())),
            );
        }
    };
    unless(
        &[],
        &[
            ("STRIPE_SECRET_KEY", "sk_test_sandbox"),
            ("STRIPE_API_BASE", origin),
            ("STRIPE_WEBHOOK_SECRET", WEBHOOK_SECRET),
        ],
    );
    unless(
        &["GEMINI_API_KEY", "OPENAI_BASE_URL"],
        &[
            ("GEMINI_API_KEY", "sandbox"),
            ("GEMINI_BASE_URL", origin),
            ("MODEL", "sample"),
        ],
    );
    unless(
        &["SMTP_URL", "MAIL_FROM"],
        &[("MAIL_FROM", "shop@example.com")],
    );
    unless(&["SMTP_URL"], &[("SMTP_URL", smtp_url)]);
    unless(&["ADMIN_EMAILS"], &[("ADMIN_EMAILS", ADMIN)]);
    unless(
        &["ACCESS_WEBHOOK_URL"],
        &[
            ("ACCESS_WEBHOOK_URL", &format!("{origin}/sink/access")),
            ("ACCESS_WEBHOOK_SECRET", &secrets::sha256("sandbox")),
        ],
    );
    unless(
        &["DISCORD_ALERT_WEBHOOK_URL"],
        &[(
            "DISCORD_ALERT_WEBHOOK_URL",
            &format!("{origin}/discord/api/v10/webhooks/1/sandbox"),
        )],
    );
    unless(
        &["DISCORD_CLIENT_ID", "DISCORD_BOT_TOKEN"],
        &[
            ("DISCORD_API_BASE", &format!("{origin}/discord/api/v10")),
            (
                "DISCORD_AUTHORIZE_URL",
                &format!("{public_url}/sandbox/discord/authorize"),
            ),
            ("DISCORD_CLIENT_ID", "sandbox"),
            ("DISCORD_CLIENT_SECRET", "sandbox"),
            ("DISCORD_BOT_TOKEN", "sandbox"),
            ("DISCORD_GUILD_ID", DISCORD_GUILD),
            (
                "DISCORD_ROLE_MAP",
                "supporter:supporter;member:member;pro:pro;bridge:bridge",
            ),
        ],
    );
}
