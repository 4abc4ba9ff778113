//! Quota lookups. Those for one key that arrive together share a read, which begins after all of them have arrived.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use futures_util::future::join_all;

use super::{
    Month,
    statement::{self, Usage},
};
use crate::{Result, Shop, accounts::keys::Caller, db::Batcher};

type Lookup = (String, Month);

pub struct Lookups {
    shop: Shop,
    batcher: Arc<Batcher<Lookup, Option<Usage>>>,
}

impl Lookups {
    pub fn new(shop: &Shop) -> Self {
        let reader = shop.clone();
        let batcher =
            Batcher::new(256, 10_000, Box::new(move |lookups| Box::pin(read_together(reader.clone(), lookups))));
        Self { shop: shop.clone(), batcher }
    }

    pub async fn usage(&self, key: &str, month: Month) -> Result<Usage> {
        match self.batcher.submit((key.to_owned(), month), 1).await? {
            Some(usage) => Ok(usage),
            // An error cannot be shared, so each caller meets its own.
            None => read(&self.shop, key, month).await,
        }
    }
}

async fn read_together(shop: Shop, lookups: Vec<Lookup>) -> Result<Vec<Option<Usage>>> {
    let (shop, distinct) = (&shop, BTreeSet::from_iter(lookups.clone()));
    let reads = distinct.into_iter().map(|lookup| async move {
        let usage = read(shop, &lookup.0, lookup.1).await.ok();
        (lookup, usage)
    });
    let answers = BTreeMap::from_iter(join_all(reads).await);
    Ok(lookups.iter().map(|lookup| answers[lookup].clone()).collect())
}

async fn read(shop: &Shop, key: &str, month: Month) -> Result<Usage> {
    let caller = Caller::with_key(shop, key).await?;
    Ok(statement::usage(shop, &caller.account.id, caller.access.tier, month).await?.0)
}
