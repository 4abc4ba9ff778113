//! Everything that survives a restart: JSON records in memory, and a journal on disk.
//!
//! What changed under one lock is appended as one line before the lock is released. So nobody hears
//! of a change that a kill could lose, and a write costs the same however much is stored.

use std::{
    collections::{BTreeSet, HashMap},
    fs::{self, File},
    io::{self, BufWriter, Seek, SeekFrom, Write},
    ops::{Deref, DerefMut},
    path::Path,
    sync::{Mutex, MutexGuard, PoisonError},
};

use serde_json::Value;

pub struct Store(Mutex<Records>);

#[derive(Default)]
pub struct Records {
    rows: Vec<(String, String, Value)>,
    by_id: HashMap<String, usize>,
    by_kind: HashMap<String, Vec<usize>>,
    changed: BTreeSet<usize>,
    journal: Option<File>,
}

pub struct Locked<'a>(MutexGuard<'a, Records>);

impl Store {
    pub fn open(path: Option<&Path>) -> io::Result<Store> {
        let mut records = Records::default();
        if let Some(path) = path {
            records.replay(path)?;
            records.journal = Some(records.compact(path)?);
        }
        Ok(Store(Mutex::new(records)))
    }

    pub fn lock(&self) -> Locked<'_> {
        Locked(lock(&self.0))
    }
}

/// A test that panics under a lock should not take the other stand-ins down with it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Records {
    /// The record, or null.
    pub fn get(&self, id: &str) -> &Value {
        self.by_id
            .get(id)
            .map_or(&Value::Null, |&row| &self.rows[row].2)
    }

    /// Oldest first.
    pub fn all(
        &self,
        kind: &str,
    ) -> impl DoubleEndedIterator<Item = &Value> + ExactSizeIterator + use<'_> {
        self.by_kind
            .get(kind)
            .map_or(&[][..], Vec::as_slice)
            .iter()
            .map(|&row| &self.rows[row].2)
    }

    pub fn put(&mut self, kind: &str, id: &str, value: Value) {
        let row = *self.by_id.entry(id.to_owned()).or_insert_with(|| {
            self.by_kind
                .entry(kind.to_owned())
                .or_default()
                .push(self.rows.len());
            self.rows
                .push((kind.to_owned(), id.to_owned(), Value::Null));
            self.rows.len() - 1
        });
        self.rows[row].2 = value;
        if self.journal.is_some() {
            self.changed.insert(row);
        }
    }

    /// Adds a record under the id `{kind}:{n}`, counting from one.
    pub fn push(&mut self, kind: &str, value: Value) {
        self.put(kind, &format!("{kind}:{}", self.all(kind).len() + 1), value);
    }

    pub fn sync(&self) {
        if let Some(Err(error)) = self.journal.as_ref().map(File::sync_data) {
            tracing::error!(%error, "the sandbox could not flush its state");
        }
    }

    fn replay(&mut self, path: &Path) -> io::Result<()> {
        let bytes = match fs::read(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
            read => read?,
        };
        // A last line with no ending was torn by a kill, and nobody was told of it.
        for line in bytes
            .split_inclusive(|&byte| byte == b'\n')
            .filter(|line| line.ends_with(b"\n"))
        {
            for (kind, id, value) in serde_json::from_slice::<Vec<(String, String, Value)>>(line)? {
                self.put(&kind, &id, value);
            }
        }
        Ok(())
    }

    fn compact(&self, path: &Path) -> io::Result<File> {
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder)?;
        }
        let fresh = path.with_added_extension("new");
        let mut file = BufWriter::new(File::create(&fresh)?);
        for row in &self.rows {
            serde_json::to_writer(&mut file, &[row])?;
            file.write_all(b"\n")?;
        }
        let file = file.into_inner()?;
        if !self.rows.is_empty() {
            file.sync_data()?;
        }
        fs::rename(fresh, path)?;
        Ok(file)
    }

    /// What a full disk refuses is kept for the next time, and leaves no part of a line behind.
    fn commit(&mut self) -> io::Result<()> {
        let Some(journal) = self.journal.as_mut().filter(|_| !self.changed.is_empty()) else {
            return Ok(());
        };
        let changed: Vec<_> = self.changed.iter().map(|&row| &self.rows[row]).collect();
        let mut line = serde_json::to_vec(&changed)?;
        line.push(b'\n');
        let end = journal.stream_position()?;
        if let Err(error) = journal.write_all(&line) {
            journal.set_len(end)?;
            journal.seek(SeekFrom::Start(end))?;
            return Err(error);
        }
        self.changed.clear();
        Ok(())
    }
}

impl Drop for Locked<'_> {
    fn drop(&mut self) {
        if let Err(error) = self.0.commit() {
            tracing::error!(%error, "the sandbox could not save its state");
        }
    }
}

impl Deref for Locked<'_> {
    type Target = Records;

    fn deref(&self) -> &Records {
        &self.0
    }
}

impl DerefMut for Locked<'_> {
    fn deref_mut(&mut self) -> &mut Records {
        &mut self.0
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    #[ignore = "needs in TEST_SMALL_DISK a folder on a disk of 32 MB, which it fills"]
    fn a_change_that_a_full_disk_refused_is_saved_with_the_next() {
        let small = std::env::var("TEST_SMALL_DISK").expect("set TEST_SMALL_DISK");
        let disk = tempfile::tempdir_in(small).unwrap();
        let path = disk.path().join("state");
        let store = Store::open(Some(&path)).unwrap();
        store.lock().push("note", json!("first"));
        let mut ballast = tempfile::tempfile_in(disk.path()).unwrap();
        ballast
            .write_all(&vec![1; 40 << 20])
            .expect_err("it is not small");
        store.lock().push("note", json!("long ".repeat(5_000)));
        drop(ballast);
        store.lock().push("note", json!("last"));
        assert_eq!(
            Store::open(Some(&path)).unwrap().lock().all("note").len(),
            3
        );
    }
}
