//! The Sisters chat: `gate` decides who may speak, `exchange` runs the model, `transcript` remembers.

mod exchange;
pub mod gate;
pub mod transcript;

pub use exchange::{Answer, Event, Message, Strand, say};
pub use gate::Speaker;
pub use transcript::ChatKey;
