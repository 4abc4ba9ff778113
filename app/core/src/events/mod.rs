//! Stripe's events. `intake` stores each once, `catch_up` finds those we missed, and a job for each
//! is `handling`, which runs one of the `handlers`.

mod catch_up;
pub(crate) mod handlers;
mod handling;
mod intake;
pub(crate) mod payer;

pub use catch_up::{catch_up, catch_up_as_scheduled, no_webhook_since};
pub use handlers::{ESSENTIAL, HANDLED};
pub(crate) use handling::object_of;
pub use handling::{Outcome, handle, replay};
pub use intake::{ACCEPTED, Intake, REFUSED};
