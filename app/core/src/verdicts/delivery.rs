//! From a paid order to a verdict and its email. The verdict is committed first, so the link
//! always works.

use super::{
    Delivered, Order, Question, Status, letter, payment,
    writing::{Fault, Flaw, Writer, Written},
};
use crate::{
    Error, Result, Shop,
    db::{Tx, sql},
    jobs::{self, Job, Lease},
    oracle::{Oracle, spending::Work},
    outbox::{self, Recipient},
    payments::reviews::{self, Reason},
    records::{
        audit::{Admin, Why},
        figures,
        timeline::{self, Milestone},
    },
    values::{ids::OrderNumber, private::SealedSession, text_enum},
};

text_enum! {
    /// How far an email has come.
    pub enum Mailing {
        Sending = "sending",
        /// It has failed, and is being tried again.
        Delayed = "delayed",
        /// The mail server took it, which is all that we can know.
        Sent = "sent",
        Failed = "failed",
    }
}

pub async fn write(shop: &Shop, lease: &Lease, number: &OrderNumber) -> Result<()> {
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
    let oracle = Oracle::new(shop, Work::Order(tier));
    let written = write_in_steps(shop, lease, Writer::new(&oracle, tier, &question)).await?;
    let voice = shop.voice.answering(question.as_str());
    let delivered = Delivered {
        question: voice.mask(question.as_str()),
        ruling: written.ruling,
        flaw: written.flaw,
    };
    store(shop, lease, number, &delivered, &written.faults).await
}

/// Each reply is stored with the job as it comes, so that no crash or outage pays for it twice.
pub(super) async fn write_in_steps(
    shop: &Shop,
    lease: &Lease,
    mut writer: Writer<'_>,
) -> Result<Written> {
    if let Some(sealed) = lease.progress(&shop.db).await? {
        writer.progress = shop.vault.open(&sealed)?;
    }
    loop {
        let outcome = writer.step().await;
        if let Ok(Some(written)) = outcome {
            return Ok(written);
        }
        lease
            .keep_progress(&shop.db, &shop.vault.seal(&writer.progress))
            .await?;
        outcome?;
    }
}

async fn store(
    shop: &Shop,
    lease: &Lease,
    number: &OrderNumber,
    delivered: &Delivered,
    faults: &[Fault],
) -> Result<()> {
    let (tier, token) = (delivered.ruling.tier, delivered.ruling.verdict);
    let tx = lease.finish(&shop.db).await?;
    let is_stored = sql!(
        "UPDATE orders
         SET status = 'ready', sealed_question = NULL, sealed_ruling = $2, token = $3, ready_at = $4
         WHERE number = $1 AND status = 'working'",
        number,
        shop.vault.seal(delivered),
        token,
        tx.now
    )
    .changed(&tx)
    .await?;
    if !is_stored {
        return tx.commit().await;
    }
    // An admin can find an order by its buyer's address, so nothing here says why.
    let step = match delivered.flaw {
        Some(Flaw::Withheld) => Reason::NoVerdict.words().to_owned(),
        _ => format!("Verdict written, on attempt {}", lease.attempts),
    };
    timeline::add_milestone(&tx, number, Milestone::Delivered, &step).await?;
    let mut counted = vec![
        format!("{}{token}", figures::VERDICTS),
        format!("{}{tier}:{token}", figures::TOKENS_BY_TIER),
    ];
    if !faults.is_empty() {
        counted.push(format!("{}{tier}", figures::GATE_MISSES));
    }
    for figure in &counted {
        shop.figures.add((&tx).into(), figure, tx.now, 1).await?;
    }
    match delivered.flaw {
        Some(Flaw::Withheld) => reviews::open(shop, &tx, number, Reason::NoVerdict).await?,
        Some(Flaw::FellShort) => reviews::open(shop, &tx, number, Reason::FellShort).await?,
        None => {}
    }
    let job = Job::MailVerdict {
        number: number.clone(),
    };
    jobs::queue(&tx, number, job).await?;
    tx.commit().await
}

/// The model had its thirty minutes. The question is kept, so that the owner can run it again.
pub async fn give_up(
    shop: &Shop,
    lease: &Lease,
    number: &OrderNumber,
    error: &Error,
) -> Result<()> {
    let tx = lease.finish(&shop.db).await?;
    let failed = sql!(
        "UPDATE orders
         SET status = 'failed', failure = 'no_answer'
         WHERE number = $1 AND status = 'working'
         RETURNING sealed_session",
        number
    );
    if let Some(sealed) = failed.value::<SealedSession>(&tx).await? {
        let session_id = sealed.open(&shop.vault)?;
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

pub async fn run_again(tx: &Tx, number: &OrderNumber) -> Result<()> {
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
            number: number.clone(),
        },
    )
    .await
}

pub async fn mail(shop: &Shop, lease: &Lease, number: &OrderNumber) -> Result<()> {
    let Some(order) = Order::numbered((&shop.db).into(), number).await? else {
        return Ok(());
    };
    let Some(delivered) = order.delivered(shop)? else {
        return Ok(());
    };
    let letter = letter::compose(shop, &order, &delivered)?;
    outbox::send(shop, lease, &Recipient::Payer(number.clone()), &letter).await?;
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

/// Of the emails that carry a verdict or its revision to the address that paid.
pub async fn mailing(shop: &Shop, order: &Order) -> Result<Mailing> {
    let states = sql!(
        "SELECT CASE WHEN dead_at IS NOT NULL THEN 'failed'
                     WHEN last_error IS NOT NULL THEN 'delayed'
                     ELSE 'sending' END
         FROM jobs WHERE subject = $1 AND kind IN ('mail_verdict', 'mail_revision')
         UNION ALL SELECT 'sent' FROM orders WHERE number = $1 AND mailed_at IS NOT NULL",
        order.number
    );
    let found: Vec<Mailing> = states.column(&shop.db).await?;
    let worst_first = [
        Mailing::Failed,
        Mailing::Delayed,
        Mailing::Sending,
        Mailing::Sent,
    ];
    let worst = worst_first.into_iter().find(|each| found.contains(each));
    // With neither a job nor a date, the owner has dismissed it.
    Ok(worst.unwrap_or(Mailing::Failed))
}

pub async fn resend(shop: &Shop, by: &Admin, number: &OrderNumber) -> Result<()> {
    let tx = shop.db.begin().await?;
    if Order::numbered((&tx).into(), number)
        .await?
        .is_none_or(|order| order.sealed_ruling.is_none())
    {
        return Err(Error::conflict("This order has no verdict to send."));
    }
    if !super::redirect::of((&tx).into(), number).await?.is_empty() {
        return Err(Error::conflict(
            "The paying address has been corrected, and may be a stranger's. Send the verdict to \
             the corrected address instead.",
        ));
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
            number: number.clone(),
        },
    )
    .await?;
    by.did(&tx, "resend verdict", number, &Why::default())
        .await?;
    tx.commit().await
}
