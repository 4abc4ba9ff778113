//! The stand-ins, used over their real protocols.

mod billing;
mod checkout;
mod conformance;
mod dashboard;
mod discord;
mod fees;
mod harness;
mod lists;
mod mail;
mod model;
mod pages;
mod refusals;
mod webhooks;
