//! Subscriptions. An event only prompts `sync`, which fetches its `facts` and has `reading`
//! work out our copy of it. What follows from the new state is in `settle`.

pub mod bridge;
pub mod changes;
pub mod checkout;
pub(crate) mod earlier;
pub mod ending;
pub(crate) mod facts;
pub mod grace;
mod grace_letters;
mod letters;
pub mod offers;
pub mod quote;
pub(crate) mod reading;
pub mod receipt;
mod record;
pub mod settle;
pub mod sync;
pub mod waiting;
