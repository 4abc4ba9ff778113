//! The stand-ins, used over their real protocols.

mod billing;
mod checkout;
mod conformance;
mod discord;
mod harness;
mod mail;
mod model;
mod pages;
mod webhooks;
