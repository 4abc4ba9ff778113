//! From a paid order to a verdict and its email. The verdict is committed first, so the link always works.

use super::{Order, Passage, Question, Ruling, Status, oracle, order::Delivered, payment};
use crate::{
    Error, Result, Shop,
    db::{Tx, sql},
    jobs,
    jobs::{Job, Lease},
    outbox,
    outbox::Recipient,
    payments::reviews::Reason,
    records::{
        audit::{Admin, Why},
        figures, timeline,
    },
    services::mail::{Block, Letter},
    text::wording::LetterText,
};

pub async fn write(shop: &Shop, lease: &Lease, number: &str) -> Result<()> {
    let order = Order::numbered((&shop.db).into(), number).await?;
    let Some(Order {
        status: Status::Working,
        tier: Some(tier),
        sealed_question: Some(sealed),
        ..
    }) = order
    else {
        return Ok(());
    };
    let question: Question = shop.vault.open(&sealed)?;
    let ruling = oracle::consult(shop, tier, &question).await?;
    let (token, shown) = (
        ruling.verdict,
        shop.voice
            .answering(question.as_str())
            .mask(question.as_str()),
    );
    let tx = lease.finish(&shop.db).await?;
    let stored = sql!(
        "UPDATE orders SET status = 'ready', sealed_question = NULL, sealed_ruling = $2, token = $3, ready_at = $4
         WHERE number = $1 AND status = 'working'",
        number,
        shop.vault.seal(&Delivered { question: shown, ruling }),
        token,
        tx.now
    );
    if stored.changed(&tx).await? {
        timeline::add_milestone(
            &tx,
            number,
            timeline::Milestone::Delivered,
            &format!("Verdict written, on attempt {}", lease.attempts),
        )
        .await?;
        shop.figures
            .add(
                (&tx).into(),
                &format!("{}{token}", figures::VERDICTS),
                tx.now,
                1,
            )
            .await?;
        jobs::queue(
            &tx,
            number,
            Job::MailVerdict {
                number: number.into(),
            },
        )
        .await?;
    }
    tx.commit().await
}

/// The model had its thirty minutes. The question is kept, so that the owner can run it again.
pub async fn give_up(shop: &Shop, lease: &Lease, number: &str, error: &Error) -> Result<()> {
    let tx = lease.finish(&shop.db).await?;
    if let Some(session_id) = sql!("UPDATE orders SET status = 'failed', failure = 'no_answer' WHERE number = $1 AND status = 'working' RETURNING session_id", number).value::<String>(&tx).await? {
        timeline::add(
            &tx,
            number,
            &format!("Failed after {} attempts. {error}", lease.attempts),
        )
        .await?;
        payment::apologise(shop, &tx, number, &session_id, Reason::FailedDelivery).await?;
    }
    tx.commit().await
}

pub async fn run_again(tx: &Tx, number: &str) -> Result<()> {
    if !sql!(
        "UPDATE orders SET status = 'working', failure = NULL
                WHERE number = $1 AND failure = 'no_answer' AND sealed_question IS NOT NULL",
        number
    )
    .changed(tx)
    .await?
    {
        return Err(Error::conflict(
            "Only an order that the model failed, and whose question is still here, can run again.",
        ));
    }
    timeline::add(tx, number, "Run again").await?;
    jobs::queue(
        tx,
        number,
        Job::WriteVerdict {
            number: number.into(),
        },
    )
    .await
}

pub async fn mail(shop: &Shop, lease: &Lease, number: &str) -> Result<()> {
    let Some(order) = Order::numbered((&shop.db).into(), number).await? else {
        return Ok(());
    };
    let Some(Delivered { ruling, .. }) = order.delivered(shop)? else {
        return Ok(());
    };
    outbox::send(
        shop,
        lease,
        &Recipient::Payer(number.into()),
        &letter(shop, &order, &ruling),
    )
    .await?;
    let tx = lease.finish(&shop.db).await?;
    timeline::add(&tx, number, "Email handed to the mail server").await?;
    if sql!(
        "UPDATE orders SET mailed_at = $2 WHERE number = $1 AND mailed_at IS NULL",
        number,
        tx.now
    )
    .changed(&tx)
    .await?
    {
        let took = tx.now.since(order.paid_at.unwrap_or(tx.now));
        shop.metrics.delivery_seconds.observe(took.as_secs_f64());
        shop.figures
            .add((&tx).into(), figures::DELIVERIES, tx.now, 1)
            .await?;
        shop.figures
            .add(
                (&tx).into(),
                figures::DELIVERY_MS,
                tx.now,
                took.as_millis() as i64,
            )
            .await?;
    }
    tx.commit().await
}

pub async fn resend(shop: &Shop, by: &Admin, number: &str) -> Result<()> {
    let tx = shop.db.begin().await?;
    if Order::numbered((&tx).into(), number)
        .await?
        .is_none_or(|order| order.sealed_ruling.is_none())
    {
        return Err(Error::conflict("This order has no verdict to send."));
    }
    sql!(
        "DELETE FROM jobs WHERE subject = $1 AND kind = 'mail_verdict' AND lease IS NULL",
        number
    )
    .run(&tx)
    .await?;
    jobs::queue(
        &tx,
        number,
        Job::MailVerdict {
            number: number.into(),
        },
    )
    .await?;
    by.did(&tx, "resend verdict", number, &Why::default())
        .await?;
    tx.commit().await
}

/// The question is left out: a mail server would keep it beside the address.
fn letter(shop: &Shop, order: &Order, ruling: &Ruling) -> Letter {
    let mut body = vec![
        Block::Stamp(ruling.verdict.to_string()),
        Block::Heading(ruling.verdict.meaning().into()),
        Block::Text(ruling.summary.clone()),
    ];
    for Passage { title, text } in &ruling.sections {
        body.extend([Block::Heading(title.clone()), Block::Text(text.clone())]);
    }
    for (Passage { title, text }, rank) in ruling.recommendations.iter().zip(1..) {
        body.extend([
            Block::Heading(format!("{rank}. {title}")),
            Block::Text(text.clone()),
        ]);
    }
    outbox::letter_around(
        shop,
        LetterText::Verdict,
        &[
            ("tier", ruling.tier.name()),
            ("number", &order.number),
            ("link", &order.link(shop)),
        ],
        body,
    )
}
