//! Subscriptions. An event only prompts `sync`; what follows from the new state is in `settle`.

pub mod bridge;
pub mod changes;
pub mod checkout;
pub mod ending;
pub mod grace;
pub mod offers;
mod reading;
pub mod settle;
pub mod sync;
pub mod waiting;
