//! The Sisters chat: `gate` decides who may speak, `exchange` runs the model on the `context`
//! that fits, and `transcript` remembers.

mod answer;
mod context;
mod exchange;
pub mod gate;
pub mod transcript;

pub use answer::{Answer, Event, Message, Strand};
pub use exchange::say;
pub use gate::Speaker;
pub use transcript::ChatKey;
