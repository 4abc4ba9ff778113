//! A little room kept back in `DATA_DIR`. SQLite must make files even to read, so without it a
//! shop that stopped on a full disk could not start again.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use tokio::fs;

const FILE: &str = "reserve";
const SIZE: usize = 1 << 20;

pub async fn release(data_dir: &Path) {
    let _ = fs::remove_file(data_dir.join(FILE)).await;
}

/// Takes what room there is, and the rest when there is more.
pub async fn keep(data_dir: PathBuf) {
    // Zeros take no room on a disk that compresses.
    let mut filling = vec![0; SIZE];
    rand::fill(&mut filling[..]);
    while fs::write(data_dir.join(FILE), &filling).await.is_err() {
        tokio::time::sleep(Duration::from_secs(60)).await;
    }
}
