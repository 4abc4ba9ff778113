//! The client for every outside HTTP service.

use std::{sync::Arc, time::Duration};

use crate::Result;

/// It trusts bundled roots, so the machine needs none, and follows no redirect, so it calls only
/// what was configured.
pub fn client() -> Result<reqwest::Client> {
    // Redis and the bundle store take the process-wide provider. It is no error that one is
    // installed already.
    #[allow(
        deprecated,
        reason = "ring lacks post-quantum key exchange, but needs no system library"
    )]
    let provider = rustls::crypto::ring::default_provider();
    let _ = provider.clone().install_default();
    let roots = Arc::new(rustls::RootCertStore {
        roots: webpki_roots::TLS_SERVER_ROOTS.to_vec(),
    });
    let tls = rustls::ClientConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots)
        .with_no_client_auth();
    Ok(reqwest::Client::builder()
        .tls_backend_preconfigured(tls)
        .user_agent(concat!("aether/", env!("CARGO_PKG_VERSION")))
        .redirect(reqwest::redirect::Policy::none())
        .connect_timeout(Duration::from_secs(5))
        .pool_idle_timeout(Duration::from_secs(20))
        .pool_max_idle_per_host(64)
        .build()?)
}

pub fn retry_after(response: &reqwest::Response) -> Option<Duration> {
    delay(
        response
            .headers()
            .get("retry-after")?
            .to_str()
            .ok()?
            .trim()
            .parse()
            .ok()?,
    )
}

/// A delay that a service asked for, held to an hour.
pub fn delay(seconds: f64) -> Option<Duration> {
    Duration::try_from_secs_f64(seconds.min(3_600.0)).ok()
}
