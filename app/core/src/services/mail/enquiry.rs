//! Asks the mail server which address it refuses, and sends nothing. lettre's error does not say
//! at which command a refusal came, and a server's words for a sender and a recipient are alike.

use std::time::Duration;

use lettre::{
    Address,
    transport::smtp::{
        self,
        authentication::{Credentials, DEFAULT_MECHANISMS},
        client::{AsyncSmtpConnection, TlsParameters},
        commands::{Mail, Rcpt},
        extension::ClientId,
    },
};
use percent_encoding::percent_decode_str;
use url::Url;

const PATIENCE: Duration = Duration::from_secs(15);

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Refused {
    Sender,
    /// And not every one of the shop's own addresses.
    Recipient,
    Everybody,
    /// So it was the message.
    Nobody,
}

/// `own` are addresses that should exist. None when the server could not be asked.
pub(super) async fn who_is_refused(
    url: &str,
    from: &Address,
    to: &Address,
    own: &[Address],
) -> Option<Refused> {
    let url = Url::parse(url).ok()?;
    let enquiry = async {
        let mut server = connect(&url).await?;
        let refused = ask(&mut server, from, to, own).await;
        server.abort().await;
        refused
    };
    tokio::time::timeout(PATIENCE, enquiry).await.ok()?.ok()
}

async fn ask(
    server: &mut AsyncSmtpConnection,
    from: &Address,
    to: &Address,
    own: &[Address],
) -> Result<Refused, smtp::Error> {
    let recipient = |address: &Address| Rcpt::new(address.clone(), Vec::new());
    if !takes(server, Mail::new(Some(from.clone()), Vec::new())).await? {
        return Ok(Refused::Sender);
    }
    if takes(server, recipient(to)).await? {
        return Ok(Refused::Nobody);
    }
    for address in own {
        if takes(server, recipient(address)).await? {
            return Ok(Refused::Recipient);
        }
    }
    Ok(Refused::Everybody)
}

async fn takes(
    server: &mut AsyncSmtpConnection,
    command: impl std::fmt::Display,
) -> Result<bool, smtp::Error> {
    match server.command(command).await {
        Ok(_) => Ok(true),
        Err(error) if error.is_permanent() => Ok(false),
        Err(error) => Err(error),
    }
}

/// Reads the address as lettre's transport does, which has accepted it already.
async fn connect(url: &Url) -> Result<AsyncSmtpConnection, smtp::Error> {
    let host = url.host_str().unwrap_or_default();
    let tls = || TlsParameters::new(host.into());
    let upgrade = url.query_pairs().find(|(name, _)| name == "tls");
    let (usual_port, from_the_start) = match url.scheme() {
        "smtps" => (smtp::SUBMISSIONS_PORT, Some(tls()?)),
        _ if upgrade.is_some() => (smtp::SUBMISSION_PORT, None),
        _ => (smtp::SMTP_PORT, None),
    };
    let our_name = match url.path().trim_matches('/') {
        "" => ClientId::default(),
        name => ClientId::Domain(name.into()),
    };
    let address = (host, url.port().unwrap_or(usual_port));
    let mut server =
        AsyncSmtpConnection::connect_tokio1(address, None, &our_name, from_the_start, None).await?;

    let must_upgrade = |how: &str| how != "opportunistic" || server.can_starttls();
    if !server.is_encrypted() && upgrade.is_some_and(|(_, how)| must_upgrade(&how)) {
        server.starttls(tls()?, &our_name).await?;
    }
    if let Some(password) = url.password() {
        let plain = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let credentials = Credentials::new(plain(url.username()), plain(password));
        server.auth(DEFAULT_MECHANISMS, &credentials).await?;
    }
    Ok(server)
}
