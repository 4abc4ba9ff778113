//! Connections. A slow client is dropped, and a shutdown lets requests that have begun finish.

use std::{net::SocketAddr, pin::pin, time::Duration};

use axum::{Router, extract::Request};
use hyper::{body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::{
    io,
    net::{TcpListener, TcpStream},
    time,
};
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tower::ServiceExt;

const FOR_HEADERS: Duration = Duration::from_secs(10);
const LINGER: Duration = Duration::from_secs(2);

/// Returns once `stop` is cancelled and the last answer has been sent.
pub async fn listen(listener: TcpListener, router: Router, stop: CancellationToken) {
    let connections = TaskTracker::new();
    while let Some(accepted) = stop.run_until_cancelled(listener.accept()).await {
        match accepted {
            Ok((socket, peer)) => {
                connections.spawn(converse(socket, peer, router.clone(), stop.child_token()));
            }
            Err(error) => {
                tracing::warn!(%error, "a connection could not be accepted");
                time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
    drop(listener);
    connections.close();
    connections.wait().await;
}

async fn converse(
    mut socket: TcpStream,
    peer: SocketAddr,
    router: Router,
    stop: CancellationToken,
) {
    let _ = socket.set_nodelay(true);
    let service = service_fn(|mut request: Request<Incoming>| {
        request.extensions_mut().insert(peer);
        router.clone().oneshot(request)
    });
    {
        let mut builder = http1::Builder::new();
        builder
            .timer(TokioTimer::new())
            .header_read_timeout(FOR_HEADERS)
            .max_buf_size(128 * 1024);
        let mut connection = pin!(builder.serve_connection(TokioIo::new(&mut socket), service));
        match stop.run_until_cancelled(connection.as_mut()).await {
            Some(Err(_)) => return,
            Some(Ok(())) => {}
            None => {
                connection.as_mut().graceful_shutdown();
                let _ = connection.await;
                return;
            }
        }
    }
    // Closing on a body that we refused to read would reset the connection, and the client would
    // lose the refusal.
    let mut nowhere = io::sink();
    let discard = time::timeout(LINGER, io::copy(&mut socket, &mut nowhere));
    stop.run_until_cancelled(discard).await;
}
