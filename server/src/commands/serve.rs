//! `aether serve`.

use std::{io, net::SocketAddr, process::ExitCode, time::Duration};

use aether_core::{
    Error, Result, Shop,
    settings::{Place, Variables},
    worker,
};
use tokio::net::{TcpListener, TcpSocket};
use tokio_util::sync::CancellationToken;

use super::opening;
use crate::{api, http};

/// Work that takes longer is cut off, and resumes on the next start or on another node.
const TO_DRAIN: Duration = Duration::from_secs(25);

pub async fn run(mut variables: Variables) -> Result<ExitCode> {
    let wanted = Place::read(&variables)?.bind;
    let listener = bind(wanted).map_err(|error| {
        Error::conflict(format!(
            "BIND must be a free address of this machine. {wanted}: {error}."
        ))
    })?;
    let bound = listener.local_addr()?;
    variables.insert("BIND".into(), bound.to_string());
    let opened = opening::for_serving(variables).await?;
    let shop = &opened.shop;
    let stop = CancellationToken::new();
    let signal = stop_signal()?;
    worker::start_up(shop).await?;
    let server = tokio::spawn(http::listen(
        listener,
        http::router(shop, opened.stand_ins.as_ref()),
        stop.clone(),
    ));
    let workers = tokio::spawn(worker::run(shop.clone(), stop.clone()));
    if let Some(stand_ins) = &opened.stand_ins {
        stand_ins
            .sandbox
            .send_webhooks_to(&format!("http://{bound}{}", api::WEBHOOK));
    }
    announce(shop);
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

fn announce(shop: &Shop) {
    let settings = &shop.settings;
    println!(
        "AETHER Oracle is open at {} ({} mode)",
        settings.place.public_url, settings.mode
    );
    if let Some(admin) = settings.admins.first().filter(|_| shop.is_sandbox()) {
        println!(
            "No money moves. Mail arrives at {}, unless SMTP_URL is set.",
            settings.link("/sandbox/inbox")
        );
        println!(
            "For the dashboard, open {} and sign in as {}, with the code from that inbox.",
            settings.link("/admin"),
            admin.as_str()
        );
    }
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
