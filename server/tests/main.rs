//! The shop, tested over HTTP against a real database: SQLite, or PostgreSQL with
//! `TEST_DATABASE_URL`.

mod harness;

mod accounts;
mod admin;
mod agreement;
mod api_verdicts;
mod books;
mod cancellation;
mod care;
mod certificates;
mod chat;
mod checkout;
mod commands;
mod community;
mod crashes;
mod dashboard;
mod delivery;
mod disputes;
mod eval;
mod flood;
mod gate;
mod grace;
mod guards;
mod ledger;
mod models;
mod nodes;
mod overage;
mod privacy;
mod real_model;
mod refunds;
mod simulation;
mod subscriptions;
mod trial;
mod upgrade;
mod webhook;
