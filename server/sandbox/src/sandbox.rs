//! Starting and stopping the stand-ins, and what they share.

use std::{io, path::PathBuf, sync::Arc, time::Duration};

use axum::{
    Router,
    extract::{DefaultBodyLimit, State},
    routing::get,
    serve::ListenerExt,
};
use tokio::{net::TcpListener, sync::watch};

use crate::{
    AuthorityFault, DiscordControls, Fault, Inbox, ModelControls, Sink, StripeControls,
    clock::Clock,
    discord,
    fault::Faults,
    mail, model, pages, sink,
    store::{Store, lock},
    stripe, timestamp,
};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Where state is kept between runs. Without one it lives in memory.
    pub state_file: Option<PathBuf>,
    /// The origin in links to the sandbox's pages, when another server mounts them.
    pub page_base: Option<String>,
    pub livemode: bool,
    /// Send webhooks with retries. When off, a test pulls them with
    /// [`StripeControls::take_events`].
    pub auto_deliver: bool,
    /// How long the model takes over a reply.
    pub latency: Duration,
}

#[derive(Clone)]
pub struct Sandbox(Arc<World>);

pub(crate) struct World {
    pub options: Options,
    pub page_base: String,
    pub clock: Clock,
    pub store: Store,
    pub faults: Faults,
    pub stripe: stripe::Runtime,
    pub model: model::Runtime,
    pub mail: mail::Runtime,
    pub timestamp: timestamp::Runtime,
    origin: String,
    smtp_url: String,
    stopped: watch::Sender<bool>,
}

impl Sandbox {
    pub async fn start(options: Options) -> io::Result<Sandbox> {
        let http = TcpListener::bind("127.0.0.1:0").await?;
        let smtp = TcpListener::bind("127.0.0.1:0").await?;
        let origin = format!("http://{}", http.local_addr()?);
        let store = Store::open(options.state_file.as_deref())?;
        let world = Arc::new(World {
            page_base: options
                .page_base
                .as_deref()
                .unwrap_or(&origin)
                .trim_end_matches('/')
                .to_owned(),
            clock: Clock::restore(&store),
            store,
            faults: Faults::default(),
            stripe: stripe::Runtime::default(),
            model: model::Runtime::new(options.latency),
            mail: mail::Runtime::default(),
            timestamp: timestamp::Runtime::default(),
            origin,
            smtp_url: format!("smtp://{}", smtp.local_addr()?),
            stopped: watch::Sender::new(false),
            options,
        });
        stripe::start(&world)?;
        world.spawn(mail::serve(world.clone(), smtp));
        tokio::spawn(serve(world.clone(), http));
        Ok(Sandbox(world))
    }

    pub fn stop(&self) {
        self.0.stopped.send_replace(true);
        self.0.store.lock().sync();
    }

    pub fn origin(&self) -> String {
        self.0.origin.clone()
    }

    pub fn smtp_url(&self) -> String {
        self.0.smtp_url.clone()
    }

    /// Only the `/sandbox` pages, for the shop to merge into its own router.
    pub fn pages(&self) -> Router {
        pages::routes()
            .merge(timestamp::pages())
            .with_state(self.0.clone())
    }

    pub fn send_webhooks_to(&self, url: &str) {
        self.0.stripe.send_webhooks_to(url);
    }

    /// Returns when the shop has accepted the latest events, or after ten seconds.
    pub async fn wait_for_webhooks(&self) {
        stripe::wait_for_delivery(&self.0).await;
    }

    pub fn now_ms(&self) -> i64 {
        self.0.clock.now_ms()
    }

    pub fn freeze_at(&self, unix_ms: i64) {
        self.0.clock.freeze_at(unix_ms, &self.0.store);
        self.0.catch_up();
    }

    /// Moves the clock on, and does at Stripe whatever fell due on the way.
    pub fn advance(&self, by: Duration) {
        self.0.advance(by.as_millis() as i64);
    }

    /// Moves the clock back and undoes nothing.
    pub fn rewind(&self, by: Duration) {
        self.0.clock.shift(-(by.as_millis() as i64), &self.0.store);
    }

    pub fn stripe(&self) -> StripeControls {
        StripeControls(self.0.clone())
    }

    pub fn model(&self) -> ModelControls {
        ModelControls(self.0.clone())
    }

    pub fn inbox(&self) -> Inbox {
        Inbox(self.0.clone())
    }

    pub fn discord(&self) -> DiscordControls {
        DiscordControls(self.0.clone())
    }

    pub fn sink(&self) -> Sink {
        Sink(self.0.clone())
    }

    pub fn fail(&self, fault: Fault) {
        self.0.faults.add(fault);
    }

    pub fn fail_authority(&self, fault: AuthorityFault) {
        *lock(&self.0.timestamp.fault) = Some(fault);
    }

    pub fn heal(&self) {
        *lock(&self.0.timestamp.fault) = None;
        self.0.faults.clear();
    }
}

impl World {
    pub fn advance(&self, ms: i64) {
        self.clock.shift(ms, &self.store);
        self.catch_up();
    }

    /// Runs a task until it ends or the sandbox stops.
    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        let stopped = self.stopped();
        tokio::spawn(async move {
            tokio::select! {
                () = stopped => {}
                () = task => {}
            }
        });
    }

    /// A wait that does not outlive the sandbox.
    pub async fn pause(&self, time: Duration) {
        if !time.is_zero() {
            let _ = tokio::time::timeout(time, self.stopped()).await;
        }
    }

    fn stopped(&self) -> impl Future<Output = ()> + Send + use<> {
        let mut stopped = self.stopped.subscribe();
        async move {
            let _ = stopped.wait_for(|stopped| *stopped).await;
        }
    }
}

async fn serve(world: Arc<World>, listener: TcpListener) {
    let routes = stripe::routes()
        .merge(model::routes())
        .merge(discord::routes())
        .merge(sink::routes())
        .merge(timestamp::routes());
    // For a command that runs beside the shop, and must keep its time.
    let routes = routes.route(
        "/clock",
        get(async |State(world): State<Arc<World>>| world.clock.now_ms().to_string()),
    );
    let router = routes
        .merge(pages::routes())
        .merge(timestamp::pages())
        .layer(DefaultBodyLimit::max(32 << 20))
        .with_state(world.clone());
    let listener = listener.tap_io(|socket| drop(socket.set_nodelay(true)));
    if let Err(error) = axum::serve(listener, router)
        .with_graceful_shutdown(world.stopped())
        .await
    {
        tracing::error!(%error, "the sandbox stopped listening");
    }
}
