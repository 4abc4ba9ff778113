//! What a speaker can do: say something, have the last reply written again, stop a reply, and keep
//! a message for later.

use tokio::sync::mpsc;

use super::{
    Answer, ChatKey, Event, Exchange, Message, Progress, Speaker, Strand, Which, context,
    gate::{self, Charge},
    pulse::{self, Pulse},
    run::Run,
    shelf::not_here,
    transcript::{self, Place, not_the_last},
};
use crate::{
    Error, Result, Shop,
    oracle::{Oracle, spending::Work},
    rate_limit::counters,
    services::model::{Role, Turn},
    text::voice::Voice,
    values::{
        clock::HOUR,
        ids::{ConversationId, ExchangeId},
        typed,
    },
};

const MESSAGE_CHARACTERS: usize = 8_000;
/// Holding a message costs the speaker nothing, so a network may do it only so often.
const HELD_AN_HOUR: i64 = 60;

/// A reply that has been begun.
pub struct Replying {
    /// The message, as it may be shown.
    pub message: String,
    /// None when nothing is stored.
    pub stored_as: Option<(ConversationId, ExchangeId)>,
    events: mpsc::UnboundedReceiver<Event>,
}

impl Replying {
    /// Any deltas, and then one of the other events.
    pub async fn recv(&mut self) -> Option<Event> {
        self.events.recv().await
    }
}

/// As [`say_in`], in the latest conversation.
pub async fn say(shop: &Shop, speaker: Speaker, said: Message, live: bool) -> Result<Replying> {
    say_in(shop, speaker, Which::Latest, said, live).await
}

/// A refusal comes back as the error, and a message that meets the paywall is held. Without `live`
/// there are no deltas, so nothing is shown until all of it is.
pub async fn say_in(
    shop: &Shop,
    speaker: Speaker,
    which: Which,
    said: Message,
    live: bool,
) -> Result<Replying> {
    // Before every limit: help is for everybody, and costs nothing.
    if shop.care.is_alarmed_by(&said.message) {
        return Ok(only_help(shop, &speaker, &said.message, live).await);
    }
    let message = typed::required("message", "message", &said.message, MESSAGE_CHARACTERS)?;
    let (earlier, stored_in) = match (said.history, &speaker.browser) {
        (None, Some(key)) => {
            let conversation = transcript::read_to_add(shop, key, &which).await?;
            // Another tab may make another the latest while this message is on its way.
            let which = if conversation.exchanges.is_empty() {
                which
            } else {
                Which::One(conversation.heading.id)
            };
            (context::turns_of(conversation.exchanges), Some(which))
        }
        (history, _) => (history.unwrap_or_default(), None),
    };
    let request = Request {
        message: message.clone(),
        earlier,
        stored_in: stored_in.clone(),
        replaced: None,
        live,
    };
    let begun = begin(shop, &speaker, request).await;
    if let (Err(Error::PaymentRequired { .. }), Some(which)) = (&begun, &stored_in)
        && let Err(error) = hold(shop, &speaker, which, &message).await
    {
        // The paywall is still the answer, and the speaker still has the message.
        tracing::warn!(%error, "a message was not held at the paywall");
    }
    begun
}

/// Replaces a conversation's last reply. It counts as an exchange, unless that reply was counted
/// and then cut.
pub async fn retry(
    shop: &Shop,
    speaker: Speaker,
    which: Which,
    exchange: &ExchangeId,
    live: bool,
) -> Result<Replying> {
    let key = speaker.browser.as_ref().ok_or_else(not_here)?;
    let conversation = transcript::read(shop, key, &which).await?;
    let mut conversation = conversation.ok_or_else(not_here)?;
    let is_meant = |last: &mut Exchange| last.id == *exchange && last.progress != Progress::Writing;
    let last = conversation.exchanges.pop_if(is_meant);
    let last = last.ok_or_else(not_the_last)?;
    let request = Request {
        message: last.message.clone(),
        earlier: context::turns_of(conversation.exchanges),
        stored_in: Some(Which::One(conversation.heading.id)),
        replaced: Some(last),
        live,
    };
    begin(shop, &speaker, request).await
}

/// Stops what is being written in a conversation, on whichever node. It still counts.
pub async fn stop(shop: &Shop, key: &ChatKey, which: &Which) -> Result<()> {
    let Some(conversation) = transcript::read(shop, key, which).await? else {
        return Ok(());
    };
    let ids: Vec<_> = conversation.being_written().map(|each| &each.id).collect();
    for id in ids {
        pulse::stop(shop, id).await?;
    }
    Ok(())
}

/// Keeps a message under the browser's key while its writer signs in or pays. One that would be
/// answered with help alone is refused with that help.
pub async fn hold(shop: &Shop, speaker: &Speaker, which: &Which, message: &str) -> Result<()> {
    if shop.care.is_alarmed_by(message) {
        return Err(Error::invalid("message", shop.care.help_for(message)));
    }
    let message = message.trim().replace("\r\n", "\n");
    typed::within("message", "message", &message, MESSAGE_CHARACTERS)?;
    let key = speaker.browser.as_ref().ok_or_else(not_here)?;
    let conversation = transcript::read(shop, key, which).await?;
    let waiting = conversation.and_then(|conversation| conversation.heading.unsent);
    if waiting.unwrap_or_default() == message {
        return Ok(());
    }
    let tx = shop.db.begin().await?;
    let counter = speaker.network.key(&shop.vault, "held messages");
    if !counters::take_within(&tx, &counter, HELD_AN_HOUR, HOUR).await? {
        return Err(Error::too_many(
            "We cannot keep another message from your network this hour. \
             Copy yours and empty the box, then try again.",
            tx.now.end_of(HOUR).since(tx.now),
        ));
    }
    tx.commit().await?;
    transcript::hold(shop, key, which, &message).await
}

async fn only_help(shop: &Shop, speaker: &Speaker, message: &str, live: bool) -> Replying {
    let allowance = speaker.allowance(shop).await;
    let left = allowance.map_or(Some(0), |allowance| allowance.free_left);
    let answer = Answer::only_help(shop.care.help_for(message), left);
    let (sender, events) = mpsc::unbounded_channel();
    if live {
        let _ = sender.send(Event::Delta(Strand::Reply, answer.reply.clone()));
    }
    let _ = sender.send(Event::Done(answer));
    Replying {
        message: shop.voice.answering(message).mask(message),
        stored_as: None,
        events,
    }
}

struct Request {
    message: String,
    earlier: Vec<Turn>,
    stored_in: Option<Which>,
    /// The exchange that this is a retry of.
    replaced: Option<Exchange>,
    live: bool,
}

async fn begin(shop: &Shop, speaker: &Speaker, request: Request) -> Result<Replying> {
    let message = request.message;
    let turns = context::recent(&shop.care, request.earlier, &message);
    if context::prompt(&Oracle::new(shop, Work::FreeChat), "", &turns).is_none() {
        return Err(context::too_long());
    }
    let charge = match &request.replaced {
        Some(replaced) if replaced.has_free_retry => Charge::Nothing,
        _ => Charge::OneExchange,
    };
    let reservation = gate::reserve(shop, speaker, charge).await;
    let reservation = reservation.map_err(|refusal| with_help(shop, &message, refusal))?;
    let id = reservation.id.clone();
    let pulse = Pulse::start(&id);
    let voice = voice_for(shop, &turns);
    let shown = voice.mask(&message);

    let mut place = None;
    if let (Some(key), Some(which)) = (&speaker.browser, &request.stored_in) {
        let exchange = Exchange {
            id: id.clone(),
            at: shop.now(),
            message: shown.clone(),
            answer: None,
            progress: Progress::Writing,
            // A free retry that meets a crash is owed again.
            has_free_retry: charge == Charge::Nothing,
        };
        let taken = Place::take(shop, key, which, exchange, request.replaced).await;
        if taken.is_err() {
            reservation.release(shop).await?;
        }
        place = Some(taken?);
    }

    let (sender, events) = mpsc::unbounded_channel();
    let replying = Replying {
        message: shown,
        stored_as: place.as_ref().map(|place| (place.conversation.clone(), id)),
        events,
    };
    let answer = Answer {
        free_exchanges_left: reservation.allowance.free_left,
        ..Default::default()
    };
    let run = Run {
        shop: shop.clone(),
        reservation,
        pulse,
        place,
        voice,
        message,
        turns,
        events: sender,
        live: request.live,
        answer: answer.into(),
        has_shown: false.into(),
    };
    shop.tasks.spawn(Box::pin(run.complete()));
    Ok(replying)
}

fn with_help(shop: &Shop, said: &str, mut refusal: Error) -> Error {
    if let Error::PaymentRequired { message, .. } | Error::TooMany { message, .. } = &mut refusal
        && shop.care.may_seek_help(said)
    {
        *message = format!("{} {message}", shop.care.help_for(said));
    }
    refusal
}

fn voice_for(shop: &Shop, turns: &[Turn]) -> Voice {
    let theirs = turns.iter().filter(|turn| turn.role == Role::User);
    let their_words: Vec<&str> = theirs.map(|turn| turn.text.as_str()).collect();
    shop.voice.answering(&their_words.join("\n"))
}
