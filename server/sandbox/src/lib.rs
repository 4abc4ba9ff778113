//! Stand-ins for Stripe, the model, mail, Discord and a timestamp authority. They speak the real
//! protocols on loopback, so the shop runs the same code against them as against the real services.
#![recursion_limit = "256"]

mod clock;
pub mod conformance;
mod discord;
mod fault;
mod fields;
mod mail;
mod model;
mod pages;
mod recent;
mod sandbox;
mod sink;
mod store;
mod stripe;
mod timestamp;

pub use discord::{DISCORD_GUILD, DiscordControls};
pub use fault::{Failure, Fault, Service};
pub use mail::{Inbox, Mail};
pub use model::{ModelCall, ModelControls, ModelServer, Reply};
pub use sandbox::{Options, Sandbox};
pub use sink::{Delivery, Sink};
pub use stripe::{
    BRIDGE_MONTHLY, Exchange, PRO_MONTHLY, PRO_YEARLY, Plan, StripeControls, WEBHOOK_SECRET,
};
pub use timestamp::AuthorityFault;
