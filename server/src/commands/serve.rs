//! `aether serve`.

use std::{
    io::{self, Write},
    net::{Ipv4Addr, Ipv6Addr, SocketAddr},
    process::ExitCode,
    time::Duration,
};

use aether_core::{
    Error, Result, Shop, db,
    settings::{Place, Variables},
    worker,
};
use tokio::net::{TcpListener, TcpSocket};
use tokio_util::sync::CancellationToken;

use super::{opening, presence::Purpose, reserve};
use crate::{api, http, sandbox};

/// Work that takes longer is cut off, and resumes on the next start or on another node.
const TO_DRAIN: Duration = Duration::from_secs(25);

pub async fn run(mut variables: Variables) -> Result<ExitCode> {
    let place = Place::read(&variables)?;
    let wanted = place.bind;
    let listener = bind(wanted).map_err(|error| {
        Error::conflict(format!(
            "BIND must be a free address of this machine. {wanted}: {error}."
        ))
    })?;
    let bound = listener.local_addr()?;
    variables.insert("BIND".into(), bound.to_string());
    reserve::release(&place.data_dir).await;
    let opened = opening::open(variables, Purpose::Serving).await?;
    let shop = &opened.shop;
    let stop = CancellationToken::new();
    let signal = stop_signal()?;
    let is_started = start_up(shop).await?;
    tokio::spawn(reserve::keep(place.data_dir));
    let mut router = http::router(shop, opened.stand_ins.as_ref());
    if shop.is_sandbox() && !bound.ip().is_loopback() {
        router = sandbox::only_by_a_local_name(router);
    }
    let server = tokio::spawn(http::listen(listener, router, stop.clone()));
    let workers = tokio::spawn(work(shop.clone(), is_started, stop.clone()));
    if let Some(stand_ins) = &opened.stand_ins {
        let webhook = format!("http://{}{}", from_within(bound), api::WEBHOOK);
        stand_ins.sandbox.send_webhooks_to(&webhook);
    }
    // A log that cannot be written is no reason to stay shut.
    let _ = announce(shop);
    signal.await;
    tracing::info!("draining");
    stop.cancel();
    let drained = tokio::time::timeout(TO_DRAIN, async {
        let _ = tokio::join!(server, workers);
        shop.tasks.close();
        shop.tasks.wait().await;
    });
    if drained.await.is_err() {
        tracing::warn!("some work was cut off, and will be taken up again");
    }
    opened.close().await;
    Ok(ExitCode::SUCCESS)
}

/// False when the disk is full, which does not keep the pages from being served.
async fn start_up(shop: &Shop) -> Result<bool> {
    match worker::start_up(shop).await {
        Err(error) if db::is_out_of_room(&error) => {
            tracing::error!(%error, "the disk is full, and the queue waits for room");
            Ok(false)
        }
        outcome => outcome.map(|()| true),
    }
}

/// No job runs before the start-up, which is where a restored shop learns to hold them back.
async fn work(shop: Shop, mut is_started: bool, stop: CancellationToken) {
    while !is_started {
        let pause = tokio::time::sleep(Duration::from_secs(2));
        if stop.run_until_cancelled(pause).await.is_none() {
            return;
        }
        is_started = start_up(&shop).await.unwrap_or_else(|error| {
            tracing::error!(%error, "the queue could not be started");
            false
        });
    }
    worker::run(shop, stop).await;
}

fn from_within(bound: SocketAddr) -> SocketAddr {
    match bound {
        _ if !bound.ip().is_unspecified() => bound,
        SocketAddr::V4(_) => (Ipv4Addr::LOCALHOST, bound.port()).into(),
        SocketAddr::V6(_) => (Ipv6Addr::LOCALHOST, bound.port()).into(),
    }
}

fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = if address.is_ipv4() {
        TcpSocket::new_v4()
    } else {
        TcpSocket::new_v6()
    }?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(4_096)
}

fn announce(shop: &Shop) -> io::Result<()> {
    let settings = &shop.settings;
    let mut out = io::stdout();
    writeln!(
        out,
        "AETHER Oracle is open at {} ({} mode)",
        settings.place.public_url, settings.mode
    )?;
    if let Some(admin) = settings.admins.first().filter(|_| shop.is_sandbox()) {
        writeln!(
            out,
            "No money moves. Mail arrives at {}, unless SMTP_URL is set.",
            settings.link("/sandbox/inbox")
        )?;
        writeln!(
            out,
            "For the dashboard, open {} and sign in as {}, with the code from that inbox.",
            settings.link("/admin"),
            admin.as_str()
        )?;
    }
    Ok(())
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
