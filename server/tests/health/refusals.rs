//! Mail servers whose refusals sound like a bad recipient's, and mostly are not.

use std::sync::{Arc, Mutex};

use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
};

use super::*;

#[derive(Default)]
struct Relay {
    /// How a line begins, and the answer to it.
    refusal: Option<(&'static str, &'static str)>,
    /// Every message that it has taken.
    taken: String,
}

async fn shop_with_relay() -> (TestShop, Arc<Mutex<Relay>>) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("smtp://shop:p%40ss@{}", listener.local_addr().unwrap());
    let relay = Arc::new(Mutex::new(Relay::default()));
    let served = relay.clone();
    tokio::spawn(async move {
        while let Ok((socket, _)) = listener.accept().await {
            tokio::spawn(converse(socket, served.clone()));
        }
    });
    (TestShop::with(&[("SMTP_URL", &url)]).await, relay)
}

async fn converse(socket: TcpStream, relay: Arc<Mutex<Relay>>) -> std::io::Result<()> {
    let (reader, mut writer) = socket.into_split();
    writer.write_all(b"220 relay\r\n").await?;
    let mut lines = BufReader::new(reader).lines();
    let (mut is_signed_in, mut message) = (false, None::<String>);
    while let Some(line) = lines.next_line().await? {
        if let Some(message) = message.as_mut().filter(|_| line != ".") {
            message.push_str(&format!("{line}\n"));
            continue;
        }
        let whole = message.take();
        let refusal = relay.lock().unwrap().refusal;
        let reply = match (line.as_str(), refusal) {
            (_, Some((start, refusal))) if line.starts_with(start) => refusal,
            _ if line.starts_with("EHLO") => "250-relay\r\n250-8BITMIME\r\n250 AUTH PLAIN",
            ("AUTH PLAIN AHNob3AAcEBzcw==", _) => {
                is_signed_in = true;
                "235 Welcome"
            }
            _ if !is_signed_in => "530 5.7.0 Sign in first",
            ("DATA", _) => {
                message = Some(String::new());
                "354 Go ahead"
            }
            _ => {
                relay.lock().unwrap().taken.extend(whole);
                "250 OK"
            }
        };
        writer.write_all(format!("{reply}\r\n").as_bytes()).await?;
    }
    Ok(())
}

#[tokio::test]
async fn a_refusal_of_the_sender_the_message_or_everybody_is_told_and_loses_no_letter() {
    let sender = "the sender in MAIL_FROM was refused";
    for (start, refusal, cause) in [
        (
            "MAIL",
            "550 Requested action not taken: mailbox unavailable",
            sender,
        ),
        (
            "RCPT",
            "550 5.1.1 <a@example.com>: Sender address rejected: User unknown",
            sender,
        ),
        (
            "RCPT",
            "550 5.1.1 User unknown",
            "every recipient was refused",
        ),
        (
            ".",
            "554 5.2.2 mailbox full; Submission.Exception:QuotaExceeded",
            "the message was refused",
        ),
    ] {
        let (shop, relay) = shop_with_relay().await;
        relay.lock().unwrap().refusal = Some((start, refusal));
        shop.buys("quick", QUESTION).await;
        minutes(&shop, 4).await;
        let told = shop.one("SELECT cause FROM conditions WHERE alerted_at IS NOT NULL");
        assert!(told.await.contains(cause), "{refusal}");

        relay.lock().unwrap().refusal = None;
        minutes(&shop, 2).await;
        let taken = relay.lock().unwrap().taken.clone();
        for subject in ["Your Quick Take", "Mail is not", "Mended: Mail is not"] {
            let count = taken.matches(&format!("Subject: {subject}")).count();
            assert_eq!(count, 1, "{subject} after {refusal}");
        }
        shop.close().await;
    }
}

#[tokio::test]
async fn a_refusal_of_one_recipient_is_no_outage_and_ends_the_letter_if_it_is_certain() {
    for (start, refusal, dead) in [
        ("RCPT TO:<buyer@", "550 No such user", 1),
        ("RCPT TO:<buyer@", "550 Unrouteable address", 1),
        (".", "552 5.2.2 Mailbox full", 0),
    ] {
        let (shop, relay) = shop_with_relay().await;
        relay.lock().unwrap().refusal = Some((start, refusal));
        shop.buys("quick", QUESTION).await;
        minutes(&shop, 4).await;
        let ended = shop.count("jobs WHERE dead_at IS NOT NULL").await;
        assert_eq!(
            (ended, shop.count("conditions").await),
            (dead, 0),
            "{refusal}"
        );
        relay.lock().unwrap().refusal = None;
        shop.close().await;
    }
}

#[tokio::test]
async fn a_relay_that_refuses_outsiders_by_policy_is_told_of_and_loses_no_letter() {
    let (shop, relay) = shop_with_relay().await;
    let refusal = "554 5.7.1 Recipient address rejected: Access denied";
    relay.lock().unwrap().refusal = Some(("RCPT TO:<buyer@", refusal));
    shop.buys("quick", QUESTION).await;
    minutes(&shop, 4).await;
    assert!(relay.lock().unwrap().taken.contains("Subject: Mail is not"));
    relay.lock().unwrap().refusal = None;
    minutes(&shop, 10).await;
    assert!(
        relay
            .lock()
            .unwrap()
            .taken
            .contains("Subject: Your Quick Take")
    );
    shop.close().await;
}
