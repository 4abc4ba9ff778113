//! The stand-ins in a process of their own, so that a benchmark measures the shop alone.
//!
//! `stand_ins MODEL_MS [WEBHOOK_URL]` prints its origin, its SMTP address and its webhook secret,
//! and runs until its standard input closes.

use std::time::Duration;

use aether_sandbox::{Options, Sandbox, WEBHOOK_SECRET};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let latency = Duration::from_millis(
        arguments
            .next()
            .ok_or("usage: stand_ins MODEL_MS [WEBHOOK_URL]")?
            .parse()?,
    );
    let webhook_url = arguments.next();
    let sandbox = Sandbox::start(Options {
        latency,
        auto_deliver: webhook_url.is_some(),
        ..Default::default()
    })
    .await?;
    webhook_url
        .iter()
        .for_each(|url| sandbox.send_webhooks_to(url));
    println!(
        "{} {} {WEBHOOK_SECRET}",
        sandbox.origin(),
        sandbox.smtp_url()
    );
    tokio::io::copy(&mut tokio::io::stdin(), &mut tokio::io::sink()).await?;
    Ok(())
}
