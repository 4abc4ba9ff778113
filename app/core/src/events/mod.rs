//! Stripe's events: `intake` stores each once, `catch_up` finds those we missed, and `handlers` act on them.

mod catch_up;
mod handlers;
mod intake;
mod payer;

pub use catch_up::catch_up;
pub use handlers::{HANDLED, handle, replay};
pub use intake::Intake;
