//! One value in a table of the dashboard. A page and a CSV file each show it in their own way.

use crate::values::{
    clock::Time,
    ids::{AccountId, OrderNumber},
    money::Money,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Tone {
    Plain,
    Good,
    Waiting,
    Bad,
}

pub enum Cell {
    Text(String),
    Link { text: String, to: String },
    State(String, Tone),
    Number(i64),
    Money(Money),
    Time(Option<Time>),
}

impl Cell {
    pub(super) fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    pub(super) fn time(time: Time) -> Self {
        Self::Time(Some(time))
    }

    pub(super) fn state(code: &str, tone: Tone) -> Self {
        Self::State(code.replace('_', " "), tone)
    }

    pub(super) fn order(number: &OrderNumber) -> Self {
        Self::Link {
            text: number.to_string(),
            to: format!("/admin/orders/{number}"),
        }
    }

    pub(super) fn account(account_id: &AccountId, address: Option<String>) -> Self {
        Self::Link {
            text: address.unwrap_or_else(|| format!("{account_id} (deleted)")),
            to: format!("/admin/accounts/{account_id}"),
        }
    }
}
