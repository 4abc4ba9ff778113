//! Lays a letter out and hands it to the mail server.

mod enquiry;
mod letter;
mod refusal;
mod stuck;

use std::{
    sync::{PoisonError, RwLock},
    time::Duration,
};

use askama::Template;
pub use letter::{Block, Letter};
use lettre::{
    Address, AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor,
    message::{Mailbox, MultiPart},
    transport::smtp::{self, PoolConfig},
};
use refusal::Fault;
use secrecy::{ExposeSecret, SecretString};

use crate::{
    Error, Result,
    services::pulse::{KEY, Pulse, REACH},
    settings::Settings,
    values::{address::EmailAddress, error::Service},
};

/// lettre's own limit covers only connecting.
const FOR_A_MESSAGE: Duration = Duration::from_secs(30);

type Transport = AsyncSmtpTransport<Tokio1Executor>;

pub struct Mailer {
    pub pulse: Pulse,
    stuck: stuck::Stuck,
    url: SecretString,
    transport: RwLock<Transport>,
    from: Mailbox,
    reply_to: Mailbox,
    /// Addresses that should exist. A server that refuses them all is itself at fault.
    own: Vec<Address>,
    shop_name: String,
    footer: String,
}

#[derive(Template)]
#[template(path = "letter.html")]
struct Html<'a> {
    letter: &'a Letter,
    shop_name: &'a str,
    footer: &'a str,
}

#[derive(Template)]
#[template(path = "letter.txt")]
struct Text<'a> {
    letter: &'a Letter,
    footer: &'a str,
}

impl Mailer {
    pub fn new(settings: &Settings) -> Result<Self> {
        let parts = [
            Some(&settings.shop_name),
            settings.postal_address.as_ref(),
            Some(&settings.support_email),
        ];
        let reply_to: Mailbox = settings.support_email.parse()?;
        let mut own = vec![settings.mail.from.email.clone(), reply_to.email.clone()];
        let admins = settings.admins.iter();
        own.extend(admins.filter_map(|admin| admin.as_str().parse().ok()));
        Ok(Self {
            pulse: Pulse::default(),
            stuck: stuck::Stuck::default(),
            url: settings.mail.url.clone(),
            transport: RwLock::new(transport(&settings.mail.url)?),
            from: settings.mail.from.clone(),
            reply_to,
            own,
            shop_name: settings.shop_name.clone(),
            footer: parts
                .into_iter()
                .flatten()
                .cloned()
                .collect::<Vec<_>>()
                .join(" · "),
        })
    }

    /// Every attempt at one letter passes the same `id`, so that a mail server can drop a repeat.
    pub async fn send(&self, to: &EmailAddress, letter: &Letter, id: &str) -> Result<()> {
        let text = Text {
            letter,
            footer: &self.footer,
        }
        .render()?;
        let html = Html {
            letter,
            shop_name: &self.shop_name,
            footer: &self.footer,
        }
        .render()?;
        // An address that was stored with accents in its domain has them still.
        let to: Address = EmailAddress::parse(to.as_str())?.as_str().parse()?;
        let message = Message::builder()
            .from(self.from.clone())
            .reply_to(self.reply_to.clone())
            .to(Mailbox::new(None, to.clone()))
            .subject(&letter.subject)
            .message_id(Some(format!("<{id}@{}>", self.from.email.domain())))
            .multipart(MultiPart::alternative_plain_html(text, html))?;
        let sent = self
            .in_time(self.transport().send(message), Some((id, &to)))
            .await;
        self.stuck.note(id, sent.is_ok());
        sent?;
        [KEY, REACH].iter().for_each(|part| self.pulse.worked(part));
        Ok(())
    }

    /// Connects and signs in. A server that does both may still refuse every message.
    pub async fn check(&self) -> Result<()> {
        if self
            .in_time(self.transport().test_connection(), None)
            .await?
        {
            Ok(())
        } else {
            Err(Service::Mail.failed("the server closed the connection"))
        }
    }

    fn transport(&self) -> Transport {
        let transport = self.transport.read();
        transport.unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// `letter` is the id and the recipient of the one being sent.
    async fn in_time<T>(
        &self,
        talk: impl Future<Output = Result<T, smtp::Error>>,
        letter: Option<(&str, &Address)>,
    ) -> Result<T> {
        let (fault, outage) = match tokio::time::timeout(FOR_A_MESSAGE, talk).await {
            Ok(Ok(answer)) => return Ok(answer),
            Ok(Err(error)) => {
                let refused = match letter {
                    Some((_, to)) if refusal::may_be_final(&error) => {
                        let url = self.url.expose_secret();
                        enquiry::who_is_refused(url, &self.from.email, to, &self.own).await
                    }
                    _ => None,
                };
                refusal::of(&error, refused)
            }
            Err(_) => {
                // The stalled connection would go back into the pool.
                let fresh = transport(&self.url)?;
                *self
                    .transport
                    .write()
                    .unwrap_or_else(PoisonError::into_inner) = fresh;
                (Fault::Server, Service::Mail.outage("the server stalled"))
            }
        };
        let is_stuck = letter.is_some_and(|(id, _)| self.stuck.is(id));
        match fault {
            Fault::Password => self.pulse.failed(KEY, &outage),
            Fault::Sender | Fault::Server if !is_stuck => self.pulse.failed(REACH, &outage),
            Fault::Sender | Fault::Server | Fault::Recipient => {}
        }
        Err(Error::Outage(outage))
    }
}

fn transport(url: &SecretString) -> Result<Transport> {
    let accepts = "SMTP_URL must be an address such as smtps://user:password@host.";
    let builder = Transport::from_url(url.expose_secret());
    Ok(builder
        .map_err(|_| Error::invalid("settings", accepts))?
        .timeout(Some(Duration::from_secs(15)))
        .pool_config(PoolConfig::new().max_size(24))
        .build())
}

fn ink(stamp: &str) -> &'static str {
    match stamp {
        "GREEN" => "#1d6b3f",
        "AMBER" => "#8a5600",
        "RED" => "#a52a22",
        _ => "#1c2233",
    }
}
