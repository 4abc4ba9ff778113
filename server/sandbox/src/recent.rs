//! A record of requests that forgets the oldest, so a long run does not fill memory.

use std::{collections::VecDeque, sync::Mutex};

use crate::store::lock;

const KEPT: usize = 5_000;

pub struct Recent<T>(Mutex<VecDeque<T>>);

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Recent(Mutex::default())
    }
}

impl<T: Clone> Recent<T> {
    pub fn push(&self, item: T) {
        let mut items = lock(&self.0);
        if items.len() == KEPT {
            items.pop_front();
        }
        items.push_back(item);
    }

    pub fn all(&self) -> Vec<T> {
        lock(&self.0).iter().cloned().collect()
    }
}
