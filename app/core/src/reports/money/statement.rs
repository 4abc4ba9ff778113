//! A period's takings in one currency, item by item.

use std::collections::BTreeMap;

use super::{Figure, Item, OneSale, Takings};

#[derive(Clone, Default)]
pub struct Statement(BTreeMap<Item, Takings>);

impl Statement {
    pub fn items(&self) -> Vec<Item> {
        self.0.keys().copied().collect()
    }

    pub fn of(&self, item: Item) -> Takings {
        self.0.get(&item).copied().unwrap_or_default()
    }

    pub fn of_product(&self, product: &str) -> Takings {
        let items = self.0.iter().filter(|(item, _)| item.product() == product);
        items.map(|(_, takings)| *takings).sum()
    }

    pub fn total(&self) -> Takings {
        self.0.values().copied().sum()
    }

    /// None for what was not sold. Every payment for a subscription bears an equal share of what
    /// subscribers used.
    pub fn one_sale(&self, item: Item) -> Option<OneSale> {
        let bearer = match item {
            Item::Subscription(_) => self.of_product(item.product()),
            _ => self.of(item),
        };
        self.of(item).one_sale(bearer.model.each_of(bearer.sales))
    }

    pub(super) fn takings(&mut self, item: Item) -> &mut Takings {
        self.0.entry(item).or_default()
    }

    /// For days on which the model was used and nobody noted what for.
    pub(super) fn doubt_model_cost(&mut self) {
        let mut users = self.items();
        users.retain(|item| matches!(item, Item::Verdict(_)));
        for item in users
            .into_iter()
            .chain([Item::SubscribersUse, Item::FreeChat])
        {
            self.takings(item).model += Figure::unknown(1);
        }
    }
}
