//! Hashes a run of files on one thread per algorithm, while the caller goes on reading.

use std::{
    collections::VecDeque,
    io, mem,
    sync::{
        Arc,
        mpsc::{Receiver, SyncSender, sync_channel},
    },
    thread::{self, JoinHandle},
};

use super::{Algorithm, Algorithms, Ledger};
use crate::error::our_fault;

/// Small files share a batch, so that threads wake once per batch and not once per file.
const BATCH_BYTES: usize = 256 << 10;
const BATCH_PIECES: usize = 1024;
const QUEUED_BATCHES: usize = 8;

#[derive(Default)]
struct Batch {
    bytes: Vec<u8>,
    pieces: Vec<Piece>,
}

/// The part of one file that runs from the previous piece's end to `end`.
#[derive(Clone, Copy, Default)]
struct Piece {
    file: usize,
    algorithms: Algorithms,
    end: usize,
    is_last: bool,
}

pub struct Hashers {
    ledger: Ledger,
    started: Algorithms,
    queues: Vec<SyncSender<Arc<Batch>>>,
    threads: Vec<JoinHandle<()>>,
    current: Piece,
    batch: Batch,
    /// Batches in flight, whose memory is used again once every thread has let go of them.
    sent: VecDeque<Arc<Batch>>,
}

impl Hashers {
    pub fn new(ledger: &Ledger) -> Self {
        Self {
            ledger: ledger.clone(),
            started: Algorithms::default(),
            queues: Vec::new(),
            threads: Vec::new(),
            current: Piece::default(),
            batch: Batch::default(),
            sent: VecDeque::new(),
        }
    }

    pub fn begin_file(&mut self, file: usize, algorithms: Algorithms) -> io::Result<()> {
        for algorithm in algorithms.iter() {
            if !self.started.contains(algorithm) {
                let (queue, batches) = sync_channel(QUEUED_BATCHES);
                let ledger = self.ledger.clone();
                let thread = thread::Builder::new().name(format!("bundle-{}", algorithm.name()));
                self.threads.push(
                    thread
                        .spawn(move || work(algorithm, batches, &ledger))
                        .map_err(our_fault)?,
                );
                self.queues.push(queue);
                self.started.insert(algorithm);
            }
        }
        self.current = Piece {
            file,
            algorithms,
            ..Piece::default()
        };
        Ok(())
    }

    pub fn update(&mut self, bytes: &[u8]) {
        self.batch.bytes.extend_from_slice(bytes);
        if self.batch.bytes.len() >= BATCH_BYTES {
            self.close_piece(false);
            self.send();
        }
    }

    pub fn end_file(&mut self) {
        self.close_piece(true);
        if self.batch.pieces.len() >= BATCH_PIECES {
            self.send();
        }
    }

    /// Waits until every checksum is in the ledger.
    pub fn finish(mut self) -> io::Result<()> {
        self.send();
        self.queues.clear();
        let stopped = |_| our_fault(io::Error::other("a hashing thread stopped"));
        self.threads
            .into_iter()
            .try_for_each(|thread| thread.join().map_err(stopped))
    }

    fn close_piece(&mut self, is_last: bool) {
        self.batch.pieces.push(Piece {
            end: self.batch.bytes.len(),
            is_last,
            ..self.current
        });
    }

    fn send(&mut self) {
        let finished = self
            .sent
            .pop_front_if(|batch| Arc::strong_count(batch) == 1);
        let mut next = finished.and_then(Arc::into_inner).unwrap_or_default();
        next.bytes.clear();
        next.pieces.clear();
        let full = Arc::new(mem::replace(&mut self.batch, next));
        for queue in &self.queues {
            // A thread that has stopped is reported by `finish`.
            let _ = queue.send(Arc::clone(&full));
        }
        self.sent.push_back(full);
    }
}

fn work(algorithm: Algorithm, batches: Receiver<Arc<Batch>>, ledger: &Ledger) {
    let mut hasher = algorithm.start();
    for batch in batches {
        let mut start = 0;
        for piece in &batch.pieces {
            if piece.algorithms.contains(algorithm) {
                hasher.update(&batch.bytes[start..piece.end]);
                if piece.is_last {
                    ledger.record(
                        algorithm,
                        piece.file,
                        &mem::replace(&mut hasher, algorithm.start()).finish(),
                    );
                }
            }
            start = piece.end;
        }
    }
}
