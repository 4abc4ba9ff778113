//! Enough SMTP for a real client.

use std::{io, sync::Arc, time::Duration};

use mail_parser::{MessageParser, PartType};
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
};

use super::{Inbox, Mail};
use crate::{Service, fault::Fate, sandbox::World};

const LARGEST: usize = 16 << 20;

pub async fn serve(world: Arc<World>, listener: TcpListener) {
    loop {
        let Ok((socket, _)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(50)).await;
            continue;
        };
        let _ = socket.set_nodelay(true);
        let conversation = Conversation {
            world: world.clone(),
            socket: BufReader::new(socket),
            from: None,
            to: Vec::new(),
        };
        world.spawn(async move { drop(conversation.run().await) });
    }
}

/// 550 is for an address that does not exist, and 554 for an allowance that is spent, which Gmail
/// words as a 550 too.
fn refusal(code: u16) -> String {
    match code {
        550 => "550 5.1.1 No such user here".into(),
        554 => "550 5.4.5 Daily sending quota exceeded".into(),
        _ => format!("{code} The server was told to refuse this"),
    }
}

struct Conversation {
    world: Arc<World>,
    socket: BufReader<TcpStream>,
    from: Option<String>,
    to: Vec<String>,
}

impl Conversation {
    async fn run(mut self) -> io::Result<()> {
        self.say("220 sandbox ESMTP").await?;
        loop {
            let line = String::from_utf8_lossy(&self.read_line().await?).into_owned();
            let address = line
                .split_once('<')
                .and_then(|(_, rest)| rest.rsplit_once('>'))
                .map(|(to, _)| to.to_owned());
            let verb = line
                .split_whitespace()
                .next()
                .unwrap_or_default()
                .to_ascii_uppercase();
            let reply = match (verb.as_str(), address) {
                ("EHLO", _) => {
                    "250-sandbox\r\n250-8BITMIME\r\n250-SMTPUTF8\r\n250 AUTH PLAIN".into()
                }
                ("AUTH", _) => "235 Any password will do".into(),
                ("HELO" | "NOOP", _) => "250 OK".into(),
                ("MAIL", from @ Some(_)) | ("RSET", from) => {
                    (self.from, self.to) = (from, Vec::new());
                    "250 OK".into()
                }
                ("RCPT", Some(to)) if self.from.is_some() => {
                    self.to.push(to);
                    "250 OK".into()
                }
                ("DATA", _) if !self.to.is_empty() => self.receive().await?,
                ("MAIL" | "RCPT" | "DATA", _) => {
                    "503 Give a sender, then a recipient, then the message".into()
                }
                ("QUIT", _) => return self.say("221 Goodbye").await,
                _ => "502 Unknown command".to_owned(),
            };
            self.say(&reply).await?;
        }
    }

    async fn receive(&mut self) -> io::Result<String> {
        self.say("354 Go ahead").await?;
        let mut raw = Vec::new();
        loop {
            let line = self.read_line().await?;
            if line == b".\r\n" {
                break;
            }
            raw.extend_from_slice(line.strip_prefix(b".").unwrap_or(&line));
            if raw.len() > LARGEST {
                return Err(io::ErrorKind::FileTooLarge.into());
            }
        }
        let from = self.from.take().unwrap_or_default();
        let to = std::mem::take(&mut self.to);
        let Some(mail) = parse(&raw, from, to, self.world.clock.now_ms()) else {
            return Ok("550 A message needs a Message-ID".into());
        };
        let fate = self
            .world
            .fate(Service::Smtp, "DATA", &format!("/{}", mail.to.join(",")))
            .await;
        if let Fate::Refused(code) = fate {
            self.world.mail.refused.push(mail);
            return Ok(refusal(code));
        }
        Inbox(self.world.clone()).accept(mail).await;
        if fate == Fate::ReplyLost {
            Err(io::ErrorKind::ConnectionAborted.into())
        } else {
            Ok("250 Accepted".into())
        }
    }

    async fn read_line(&mut self) -> io::Result<Vec<u8>> {
        let mut line = Vec::new();
        (&mut self.socket)
            .take(LARGEST as u64)
            .read_until(b'\n', &mut line)
            .await?;
        if line.ends_with(b"\n") {
            Ok(line)
        } else {
            Err(io::ErrorKind::UnexpectedEof.into())
        }
    }

    async fn say(&mut self, reply: &str) -> io::Result<()> {
        self.socket
            .write_all(format!("{reply}\r\n").as_bytes())
            .await
    }
}

fn parse(raw: &[u8], from: String, to: Vec<String>, at_ms: i64) -> Option<Mail> {
    let message = MessageParser::default().parse(raw)?;
    // The parser would make up a missing part from the other one, and hide that it was missing.
    let mut text = String::new();
    let mut html = String::new();
    for part in message.parts.iter().rev() {
        match &part.body {
            PartType::Text(body) => text = body.replace("\r\n", "\n"),
            PartType::Html(body) => html = body.replace("\r\n", "\n"),
            _ => {}
        }
    }
    let subject = message.subject().unwrap_or_default().to_owned();
    Some(Mail {
        from,
        to,
        subject,
        message_id: message.message_id()?.to_owned(),
        text,
        html,
        at_ms,
    })
}
