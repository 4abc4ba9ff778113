//! The one free revision. The buyer adds what was missing, and the verdict is written again by the
//! same `Writer`, so with the same care and the same gate. Only a revision that passes spends it.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{
    Delivered, Order, Question, Ruling, Token, delivery, letter, redirect,
    writing::{Flaw, Writer},
};
use crate::{
    Error, Result, Shop,
    db::{On, Tx, sql},
    jobs::{self, Job, Lease},
    oracle::{Oracle, spending::Work},
    outbox::{self, Recipient},
    payments::Payment,
    rate_limit::counters,
    records::{figures, timeline},
    text::wording::PageText,
    values::{
        catalogue::VerdictTier,
        clock::{DAY, Time},
        ids::{OrderNumber, SessionId},
        money::grouped,
        text_enum, typed,
    },
};

pub const MOST_CHARACTERS: usize = 4_000;
const OPEN_FOR: Duration = DAY.saturating_mul(30);
/// A failure costs the buyer nothing and the shop several calls to the model.
const TRIES_A_DAY: i64 = 5;

text_enum! {
    pub enum Stage { Working = "working", Ready = "ready", Failed = "failed" }
}

/// It is stored sealed, so a field is never renamed.
#[derive(Clone, Serialize, Deserialize)]
pub struct Revision {
    /// As typed while it is being answered, and afterwards as it may be shown.
    pub addition: String,
    pub answer: Answer,
    /// When it was asked for, and afterwards when it ended.
    pub at: Time,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Answer {
    /// Not yet, or the model failed, or no try passed the gate.
    None,
    Revised(Ruling),
    /// Somebody may come to harm: NULL, and where to find help.
    Withheld(Ruling),
}

impl Revision {
    pub fn ruling(&self) -> Option<&Ruling> {
        match &self.answer {
            Answer::Revised(ruling) => Some(ruling),
            Answer::None | Answer::Withheld(_) => None,
        }
    }

    /// The account of what changed goes too, since it retells the addition.
    pub(super) fn without_the_addition(mut self) -> Self {
        self.addition.clear();
        if let Answer::Revised(ruling) = &mut self.answer {
            ruling.what_changed = None;
        }
        self
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Offer {
    Until(Time),
    NotIncluded,
    UnderWay,
    Used,
    Expired,
    MoneyReturned,
}

impl Offer {
    pub async fn of(shop: &Shop, on: On<'_>, order: &Order, first: &Delivered) -> Result<Self> {
        match order.revision {
            Some(Stage::Working) => return Ok(Self::UnderWay),
            Some(Stage::Ready) => return Ok(Self::Used),
            Some(Stage::Failed) | None => {}
        }
        if !is_included(shop, &first.ruling) {
            return Ok(Self::NotIncluded);
        }
        // A failure in the last hour must not spend it either.
        let after_failure = order.revised(shop)?.map(|failed| failed.at + DAY);
        let usual = order.ready_at.unwrap_or_default() + OPEN_FOR;
        let until = usual.max(after_failure.unwrap_or(usual));
        if shop.now() >= until {
            return Ok(Self::Expired);
        }
        let payment = Payment::find(on, &order.number).await?;
        let is_refunded =
            payment.total.is_positive() && !payment.refundable(on).await?.is_positive();
        if is_refunded || payment.is_charged_back(on).await? {
            return Ok(Self::MoneyReturned);
        }
        Ok(Self::Until(until))
    }

    fn require_open(self) -> Result<()> {
        Err(Error::conflict(match self {
            Self::Until(_) => return Ok(()),
            Self::NotIncluded => "This verdict comes with no revision.",
            Self::UnderWay => "The revision is being written already.",
            Self::Used => "This verdict has had its one free revision.",
            Self::Expired => "The 30 days for a free revision have passed.",
            Self::MoneyReturned => "This payment was returned, so there is no revision.",
        }))
    }
}

fn is_included(shop: &Shop, ruling: &Ruling) -> bool {
    if ruling.verdict != Token::Null {
        return ruling.tier != VerdictTier::Quick;
    }
    // A ruling that was stored without `care` has the help in its summary.
    let help = shop.wording.passage(PageText::Help);
    !ruling.care && !ruling.summary.contains(help)
}

pub async fn ask(shop: &Shop, session_id: &SessionId, typed: &str) -> Result<()> {
    let number = Order::number_of(shop, session_id).await?;
    // A browser sends each line end as two characters, which its own count does not.
    let typed = typed.replace("\r\n", "\n");
    let addition = typed::required("addition", "addition", &typed, MOST_CHARACTERS)?;
    let tx = shop.db.begin().await?;
    let (order, first) = Order::held(shop, &tx, &number).await?;
    let offer = Offer::of(shop, (&tx).into(), &order, &first).await?;
    offer.require_open()?;
    require_room(shop, &first, &addition)?;
    let tries = shop.vault.hash("revision tries", number.as_str());
    if !counters::take_within(&tx, &tries, TRIES_A_DAY, DAY).await? {
        let message = if shop.care.is_alarmed_by(&addition) {
            shop.care.help_for(&addition).to_owned()
        } else {
            format!("A revision can be tried {TRIES_A_DAY} times a day. Try again tomorrow.")
        };
        return Err(Error::too_many(message, tx.now.end_of(DAY).since(tx.now)));
    }
    let revision = Revision {
        addition,
        answer: Answer::None,
        at: tx.now,
    };
    put(shop, &tx, &number, Stage::Working, &revision).await?;
    let news_of_a_failure = sql!(
        "DELETE FROM jobs WHERE subject = $1 AND kind = 'mail_revision' AND lease IS NULL",
        number
    );
    news_of_a_failure.run(&tx).await?;
    timeline::add(&tx, &number, "The buyer asked for a revision").await?;
    let job = Job::WriteRevision {
        number: number.clone(),
    };
    jobs::queue(&tx, &number, job).await?;
    tx.commit().await
}

fn require_room(shop: &Shop, first: &Delivered, addition: &str) -> Result<()> {
    let oracle = Oracle::new(shop, Work::Order(first.ruling.tier));
    let question = Question::with_addition(&first.question, addition);
    let Some(room) = Writer::revising(&oracle, &question, addition, &first.ruling).room() else {
        return Ok(());
    };
    let taken = question.as_str().chars().count() - addition.chars().count();
    let message = match (room - taken as i64) / 10 * 10 {
        ..=20 => format!(
            "Your question leaves AETHER no room to read more. Please write to {}.",
            shop.settings.support_email
        ),
        most => format!(
            "Beside your question there is room for about {} characters. Please shorten this.",
            grouped(most)
        ),
    };
    Err(Error::invalid("addition", message))
}

pub async fn write(shop: &Shop, lease: &Lease, number: &OrderNumber) -> Result<()> {
    let Some((first, addition)) = under_way(shop, number).await? else {
        return Ok(());
    };
    let oracle = Oracle::new(shop, Work::Order(first.ruling.tier));
    let question = Question::with_addition(&first.question, &addition);
    let writer = Writer::revising(&oracle, &question, &addition, &first.ruling);
    let written = delivery::write_in_steps(shop, lease, writer).await?;
    let (addition, answer) = match written.flaw {
        None => (addition, Answer::Revised(written.ruling)),
        Some(Flaw::FellShort) => (addition, Answer::None),
        // They are not shown their own words.
        Some(Flaw::Withheld) => (String::new(), Answer::Withheld(written.ruling)),
    };
    end(shop, lease, number, &addition, answer).await
}

/// The model had its thirty minutes.
pub async fn give_up(shop: &Shop, lease: &Lease, number: &OrderNumber) -> Result<()> {
    match under_way(shop, number).await? {
        Some((_, addition)) => end(shop, lease, number, &addition, Answer::None).await,
        None => lease.release().run(&shop.db).await.map(drop),
    }
}

/// The first verdict, and the addition as it was typed.
async fn under_way(shop: &Shop, number: &OrderNumber) -> Result<Option<(Delivered, String)>> {
    if let Some(order) = Order::numbered((&shop.db).into(), number).await?
        && order.revision == Some(Stage::Working)
        && let Some(sealed) = &order.sealed_revision
        && let Some(first) = order.delivered(shop)?
    {
        return Ok(Some((first, shop.vault.open::<Revision>(sealed)?.addition)));
    }
    Ok(None)
}

async fn end(
    shop: &Shop,
    lease: &Lease,
    number: &OrderNumber,
    addition: &str,
    answer: Answer,
) -> Result<()> {
    let tx = lease.finish(&shop.db).await?;
    let revision = Revision {
        addition: shop.voice.answering(addition).mask(addition),
        answer,
        at: tx.now,
    };
    // An admin can find an order by its buyer's address, so nothing here says why it failed.
    let (stage, step) = match revision.ruling() {
        Some(_) => (Stage::Ready, "Revision written"),
        None => (Stage::Failed, "No revision was written. It is unspent"),
    };
    put(shop, &tx, number, stage, &revision).await?;
    timeline::add(&tx, number, step).await?;
    if let Some(ruling) = revision.ruling() {
        let figure = format!("{}{}", figures::REVISIONS, ruling.tier);
        shop.figures.add((&tx).into(), &figure, tx.now, 1).await?;
    }
    // The address that paid may be a stranger's, once it has been corrected.
    if redirect::of((&tx).into(), number).await?.is_empty() {
        let job = Job::MailRevision {
            number: number.clone(),
        };
        jobs::queue(&tx, number, job).await?;
    }
    tx.commit().await
}

async fn put(
    shop: &Shop,
    tx: &Tx,
    number: &OrderNumber,
    stage: Stage,
    revision: &Revision,
) -> Result<()> {
    let update = sql!(
        "UPDATE orders SET revision = $2, sealed_revision = $3
         WHERE number = $1 AND erased_at IS NULL",
        number,
        stage,
        shop.vault.seal(revision)
    );
    update.run(tx).await.map(drop)
}

pub async fn mail(shop: &Shop, lease: &Lease, number: &OrderNumber) -> Result<()> {
    if let Some(order) = Order::numbered((&shop.db).into(), number).await?
        && let Some(first) = order.delivered(shop)?
        && let Some(revision) = order.revised(shop)?
    {
        let letter = letter::of_revision(shop, &order, &first, &revision)?;
        outbox::send(shop, lease, &Recipient::Payer(number.clone()), &letter).await?;
    }
    Ok(())
}
