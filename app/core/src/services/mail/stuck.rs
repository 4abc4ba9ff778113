//! Letters that keep failing while others get through. They say nothing about the server, and
//! without this each try would be an alert and each alert its own recovery.

use std::{
    collections::HashMap,
    sync::{Mutex, PoisonError},
};

const MOST: usize = 10_000;

/// By the id of each letter that has failed: whether another has gone since.
#[derive(Default)]
pub(super) struct Stuck(Mutex<HashMap<String, bool>>);

impl Stuck {
    pub fn is(&self, id: &str) -> bool {
        let failed = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        failed.get(id) == Some(&true)
    }

    pub fn note(&self, id: &str, has_gone: bool) {
        let mut failed = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if failed.len() > MOST {
            failed.clear();
        }
        if has_gone {
            failed.remove(id);
            failed
                .values_mut()
                .for_each(|is_overtaken| *is_overtaken = true);
        } else {
            failed.entry(id.into()).or_default();
        }
    }
}
