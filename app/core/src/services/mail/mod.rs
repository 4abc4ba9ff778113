//! Lays a letter out and hands it to the mail server.

mod letter;

use std::time::Duration;

use askama::Template;
pub use letter::{Block, Letter};
use lettre::{
    AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor,
    message::{Mailbox, MultiPart},
    transport::smtp::{self, PoolConfig},
};
use secrecy::ExposeSecret;

use crate::{
    Error, Result,
    settings::Settings,
    values::{
        address::EmailAddress,
        error::{Outage, Service},
    },
};

pub struct Mailer {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    from: Mailbox,
    reply_to: Mailbox,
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
        let transport =
            AsyncSmtpTransport::<Tokio1Executor>::from_url(settings.mail.url.expose_secret())
                .map_err(|_| {
                    Error::invalid(
                        "settings",
                        "SMTP_URL must be an address such as smtps://user:password@host.",
                    )
                })?;
        let parts = [
            Some(&settings.shop_name),
            settings.postal_address.as_ref(),
            Some(&settings.support_email),
        ];
        Ok(Self {
            transport: transport
                .timeout(Some(Duration::from_secs(15)))
                .pool_config(PoolConfig::new().max_size(24))
                .build(),
            from: settings.mail.from.clone(),
            reply_to: settings.support_email.parse()?,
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
        let to = EmailAddress::parse(to.as_str())?;
        let message = Message::builder()
            .from(self.from.clone())
            .reply_to(self.reply_to.clone())
            .to(Mailbox::new(None, to.as_str().parse()?))
            .subject(&letter.subject)
            .message_id(Some(format!("<{id}@{}>", self.from.email.domain())))
            .multipart(MultiPart::alternative_plain_html(text, html))?;
        self.transport.send(message).await.map(drop).map_err(outage)
    }

    pub async fn check(&self) -> Result<()> {
        if self.transport.test_connection().await.map_err(outage)? {
            Ok(())
        } else {
            Err(Service::Mail.failed("the server closed the connection"))
        }
    }
}

/// A server's own words often quote the recipient, so only the code is kept.
fn outage(error: smtp::Error) -> Error {
    let Some(status) = error.status().map(u16::from) else {
        return Service::Mail.failed(if error.is_response() {
            "unreadable reply".into()
        } else {
            error.to_string()
        });
    };
    // A refused password is the owner's to mend, and the letter should still go out then.
    let is_final = error.is_permanent() && !(530..540).contains(&status);
    Error::Outage(Outage {
        status: Some(status),
        is_final,
        ..Service::Mail.outage("the message was refused")
    })
}

fn ink(stamp: &str) -> &'static str {
    match stamp {
        "GREEN" => "#1d6b3f",
        "AMBER" => "#8a5600",
        "RED" => "#a52a22",
        _ => "#1c2233",
    }
}
