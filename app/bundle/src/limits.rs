//! How much one bundle may hold.

/// The longest entry name, in bytes.
pub(crate) const LONGEST_NAME: usize = 4096;
/// The bytes of all entry names together, which stay in memory during a check.
pub(crate) const ALL_NAMES: u64 = 32 << 20;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Bytes of the upload itself.
    pub sent: u64,
    /// Bytes of all the files in an archive.
    pub unpacked: u64,
    /// Files, folders and links in an archive.
    pub entries: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            sent: 2 << 30,
            unpacked: 8 << 30,
            entries: 100_000,
        }
    }
}

/// A limit as the documentation writes it, such as "2 GiB".
pub(crate) fn in_units(bytes: u64) -> String {
    [(30, "GiB"), (20, "MiB"), (10, "KiB")]
        .into_iter()
        .find(|(shift, _)| bytes > 0 && bytes.is_multiple_of(1 << shift))
        .map_or_else(
            || format!("{} bytes", with_commas(bytes)),
            |(shift, unit)| format!("{} {unit}", bytes >> shift),
        )
}

pub(crate) fn with_commas(number: u64) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", with_commas(thousands), number % 1000),
    }
}
