//! The Sisters chat. `exchange` takes a message, `gate` decides whether it may be answered, and
//! `run` has the model answer on the `context` that fits, while its `pulse` shows it to be alive.
//! `transcript` remembers each `conversation`, on a `shelf` that only the browser's `key` opens.

mod answer;
mod context;
mod conversation;
mod exchange;
pub mod gate;
mod key;
mod pulse;
mod run;
mod shelf;
pub mod transcript;

pub use answer::{Answer, Event, Message, Strand};
pub use conversation::{Conversation, Exchange, Heading, Progress, Which};
pub use exchange::{Replying, hold, retry, say, say_in, stop};
pub use gate::Speaker;
pub use key::ChatKey;
