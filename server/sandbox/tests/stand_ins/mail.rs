use aether_sandbox::{Failure, Fault, Service};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use crate::harness::{BUYER, Harness, eventually};

pub const MESSAGE: &str =
    "Message-ID: <1@shop.test>\r\nSubject: <Ready>\r\n\r\nSee http://shop.test/a.\r\n..dot";

/// Everything that the server says.
pub async fn submit(url: String, message: &str) -> String {
    let mut socket = TcpStream::connect(url.trim_start_matches("smtp://"))
        .await
        .unwrap();
    let script = format!(
        "EHLO a\r\nMAIL FROM:<shop@shop.test>\r\nRCPT \
         TO:<{BUYER}>\r\nDATA\r\n{message}\r\n.\r\nQUIT\r\n"
    );
    socket.write_all(script.as_bytes()).await.unwrap();
    let mut replies = String::new();
    socket.read_to_string(&mut replies).await.unwrap();
    replies
}

#[tokio::test]
async fn mail_arrives_unless_refused() {
    let sandbox = Harness::new().await;
    assert!(
        submit(sandbox.smtp_url(), "Subject: No id\r\n\r\nHello")
            .await
            .contains("550 ")
    );
    sandbox.fail(Fault::once(Service::Smtp, Failure::Status(451)));
    assert!(submit(sandbox.smtp_url(), MESSAGE).await.contains("451 "));
    submit(sandbox.smtp_url(), MESSAGE).await;

    let inbox = sandbox.inbox();
    assert_eq!((inbox.refused().len(), inbox.all().len()), (1, 1));
    assert_eq!(
        inbox.to("ADA@example.com")[0].text,
        "See http://shop.test/a.\n.dot\n"
    );
}

#[tokio::test]
async fn a_held_message_keeps_its_sender_waiting() {
    let sandbox = Harness::new().await;
    sandbox.inbox().hold();
    let sender = tokio::spawn(submit(sandbox.smtp_url(), MESSAGE));
    eventually(|| sandbox.inbox().held().len() == 1).await;
    assert!(!sender.is_finished());
    sandbox.inbox().release();
    assert!(sender.await.unwrap().contains("250 Accepted"));
    assert_eq!(sandbox.inbox().all().len(), 1);
}
