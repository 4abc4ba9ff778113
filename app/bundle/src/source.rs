//! Buffered access to the upload, which keeps a failure of storage apart from damage to the upload.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use crate::{
    Error, Limits,
    error::cut_short,
    hashing::{Algorithm, Hashers, Ledger},
    limits::in_units,
};

const BUFFER: u64 = 256 << 10;

pub trait Storage: Read + Seek {}
impl<T: Read + Seek> Storage for T {}

pub struct Source<'a> {
    storage: &'a mut dyn Storage,
    storage_position: u64,
    len: u64,
    position: u64,
    buffer: Vec<u8>,
    buffer_start: u64,
    /// While set, every byte fetched is hashed and reading may only go forward.
    tap: Option<Hashers>,
    failure: Option<io::Error>,
}

impl<'a> Source<'a> {
    /// Runs `work` on an upload that is neither empty nor too large, and assigns the blame if it
    /// fails.
    pub fn run<T>(
        storage: &'a mut dyn Storage,
        limits: Limits,
        work: impl FnOnce(&mut Self) -> io::Result<T>,
    ) -> Result<Result<T, Error>, Error> {
        let len = storage.seek(SeekFrom::End(0)).map_err(Error::Io)?;
        if len == 0 {
            return Err(Error::Unreadable("The file is empty.".into()));
        }
        if len > limits.sent {
            return Err(Error::TooLarge(format!(
                "The file is over the limit of {} sent.",
                in_units(limits.sent)
            )));
        }
        let buffer = Vec::new();
        let mut source = Self {
            storage,
            storage_position: len,
            len,
            position: 0,
            buffer,
            buffer_start: 0,
            tap: None,
            failure: None,
        };
        match (work(&mut source).map_err(Error::of_upload), source.failure) {
            (_, Some(cause)) | (Err(Error::Io(cause)), None) => Err(Error::Io(cause)),
            (outcome, None) => Ok(outcome),
        }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn go_to(&mut self, target: u64) -> io::Result<()> {
        if target > self.len {
            return Err(cut_short());
        }
        while self.tap.is_some() && self.position < target {
            self.position += (self.fill_buf()?.len() as u64).min(target - self.position);
        }
        self.position = target;
        Ok(())
    }

    /// Lets `work` read forward from the start, and returns the SHA-256 of the whole upload from
    /// that same pass.
    pub fn hash_during(
        &mut self,
        work: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<String> {
        let ledger = Ledger::new(1);
        let mut tap = Hashers::new(&ledger);
        tap.begin_file(0, Algorithm::Sha256.into())?;
        self.tap = Some(tap);
        self.position = 0;
        self.buffer.clear();
        work(self)?;
        self.go_to(self.len)?;
        if let Some(mut tap) = self.tap.take() {
            tap.end_file();
            tap.finish()?;
        }
        Ok(hex::encode(ledger.first_recorded(Algorithm::Sha256, 0)))
    }

    fn fetch(&mut self) -> io::Result<()> {
        if self.storage_position != self.position {
            self.storage.seek(SeekFrom::Start(self.position))?;
        }
        self.buffer
            .resize(BUFFER.min(self.len - self.position) as usize, 0);
        self.storage.read_exact(&mut self.buffer)?;
        self.buffer_start = self.position;
        self.storage_position = self.position + self.buffer.len() as u64;
        if let Some(tap) = &mut self.tap {
            tap.update(&self.buffer);
        }
        Ok(())
    }
}

impl BufRead for Source<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position == self.len {
            return Ok(&[]);
        }
        let buffered = self.buffer_start..self.buffer_start + self.buffer.len() as u64;
        if self.failure.is_none() && !buffered.contains(&self.position) {
            self.failure = self.fetch().err();
        }
        if self.failure.is_some() {
            return Err(io::Error::other("storage failed"));
        }
        Ok(&self.buffer[(self.position - self.buffer_start) as usize..])
    }

    fn consume(&mut self, amount: usize) {
        self.position += amount as u64;
    }
}

impl Read for Source<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}
