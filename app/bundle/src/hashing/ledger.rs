//! One slot for each file and algorithm, where a claimed and a computed checksum meet.
//!
//! A manifest may come before or after its files. Whichever checksum arrives first is stored and
//! the rest are compared with it, so the outcome does not depend on order or on thread timing.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Algorithm;

#[derive(Clone)]
pub struct Ledger {
    files: usize,
    columns: Arc<[Mutex<Column>; Algorithm::ALL.len()]>,
}

#[derive(Default)]
struct Column {
    digests: Vec<u8>,
    states: Vec<State>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Empty,
    Stored,
    Confirmed,
    Disputed,
}

impl Ledger {
    pub fn new(files: usize) -> Self {
        Self {
            files,
            columns: Arc::default(),
        }
    }

    pub fn record(&self, algorithm: Algorithm, file: usize, digest: &[u8]) {
        let Column { digests, states } = &mut *self.column(algorithm);
        let slot = &mut digests[file * digest.len()..][..digest.len()];
        states[file] = match states[file] {
            State::Empty => {
                slot.copy_from_slice(digest);
                State::Stored
            }
            State::Stored | State::Confirmed if slot == digest => State::Confirmed,
            _ => State::Disputed,
        };
    }

    /// Whether at least two checksums were recorded and all of them agree.
    pub fn is_confirmed(&self, algorithm: Algorithm, file: usize) -> bool {
        self.column(algorithm).states[file] == State::Confirmed
    }

    pub fn first_recorded(&self, algorithm: Algorithm, file: usize) -> Vec<u8> {
        self.column(algorithm).digests[file * algorithm.digest_len()..][..algorithm.digest_len()]
            .to_vec()
    }

    /// Allocates on first use, since most bundles need one or two of the algorithms.
    fn column(&self, algorithm: Algorithm) -> MutexGuard<'_, Column> {
        let mut column = self.columns[algorithm as usize]
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        column
            .digests
            .resize(self.files * algorithm.digest_len(), 0);
        column.states.resize(self.files, State::Empty);
        column
    }
}
