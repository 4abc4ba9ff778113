//! Subscriptions. An event only prompts `sync`, which fetches the subscription and has `reading`
//! work out our copy of it. What follows from the new state is in `settle`.

pub mod bridge;
pub mod changes;
pub mod checkout;
pub mod ending;
pub mod grace;
mod grace_letters;
mod letters;
pub mod offers;
mod reading;
pub mod receipt;
pub mod settle;
pub mod sync;
pub mod waiting;
