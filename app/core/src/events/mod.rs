//! Stripe's events. `intake` stores each once, `catch_up` finds those we missed, and a job for each
//! is `handling`, which runs one of the `handlers`.

mod catch_up;
mod handlers;
mod handling;
mod intake;
mod payer;

pub use catch_up::catch_up;
pub use handlers::HANDLED;
pub use handling::{Outcome, handle, replay};
pub use intake::Intake;
