//! Packs a folder as a zipped BagIt 1.0 bag that meets the strict profile.

mod folder;

use std::{
    fs::File,
    io::{self, BufWriter, Read, Seek, Write},
    path::{Path, PathBuf},
};

use flate2::{Compression, write::DeflateEncoder};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use self::folder::Item;
use crate::{Limits, hashing::Algorithm, limits::in_units};

const TOP: &str = "bag/";
const ALGORITHMS: [Algorithm; 2] = [Algorithm::Sha256, Algorithm::Sha512];
const DECLARATION: &str = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n";
/// The declaration, the metadata, and a manifest and a tag manifest for each algorithm.
const TAG_FILES: u64 = 2 + 2 * ALGORITHMS.len() as u64;
const CHUNK: u64 = 256 << 10;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Created {
    pub files: u64,
    pub bytes: u64,
}

#[derive(Debug, thiserror::Error)]
pub enum CreateError {
    #[error("{} is not a folder.", .0.display())]
    NotAFolder(PathBuf),
    #[error("{} has no files to pack.", .0.display())]
    Empty(PathBuf),
    #[error("{} is a link. Replace it with a copy of what it points to, or remove it.", .0.display())]
    Link(PathBuf),
    #[error("{} is neither a plain file nor a folder. Move it out of the folder.", .0.display())]
    Special(PathBuf),
    #[error("{} cannot go into a bag, because its name {problem}. Rename it.", .path.display())]
    Name {
        path: PathBuf,
        problem: &'static str,
    },
    #[error("{} changed while it was being packed. If it is the output, write that elsewhere.", .0.display())]
    Changed(PathBuf),
    #[error("The bundle would be over the limit of {0}. Split the folder into several bundles.")]
    TooLarge(String),
    #[error("{} could not be read: {cause}", .path.display())]
    Read { path: PathBuf, cause: io::Error },
    #[error("The bundle could not be written: {0}")]
    Write(io::Error),
}

pub trait Output: Write + Seek {}
impl<T: Write + Seek> Output for T {}

pub fn create(
    dir: &Path,
    out: &mut dyn Output,
    limits: Limits,
    progress: &mut dyn FnMut(u64, u64),
) -> Result<Created, CreateError> {
    let items = folder::list(dir, limits)?;
    let created = Created {
        files: items.len() as u64,
        bytes: items.iter().map(|item| item.size).sum(),
    };
    let mut packer = Packer {
        zip: ZipWriter::new(BufWriter::new(out)),
        manifests: Default::default(),
    };
    let mut done = 0;
    progress(done, created.bytes);
    for item in &items {
        packer.add_file(item, &mut |count| {
            done += count;
            progress(done, created.bytes);
        })?;
    }
    let (sent, tag_bytes) = packer.finish(created).map_err(CreateError::Write)?;
    if sent > limits.sent {
        return Err(CreateError::TooLarge(format!(
            "{} sent",
            in_units(limits.sent)
        )));
    }
    if created.bytes + tag_bytes > limits.unpacked {
        return Err(CreateError::TooLarge(format!(
            "{} unpacked",
            in_units(limits.unpacked)
        )));
    }
    Ok(created)
}

struct Packer<'a> {
    zip: ZipWriter<BufWriter<&'a mut dyn Output>>,
    manifests: [String; ALGORITHMS.len()],
}

impl Packer<'_> {
    fn add_file(&mut self, item: &Item, advance: &mut dyn FnMut(u64)) -> Result<(), CreateError> {
        let unread = |cause| CreateError::Read {
            path: item.path.clone(),
            cause,
        };
        // One byte more than expected is enough to notice growth, without chasing it.
        let mut file = File::open(&item.path).map_err(unread)?.take(item.size + 1);
        let mut next_chunk = || {
            let mut chunk = Vec::with_capacity(CHUNK.min(item.size) as usize);
            file.by_ref()
                .take(CHUNK)
                .read_to_end(&mut chunk)
                .map(|_| chunk)
                .map_err(unread)
        };
        let mut chunk = next_chunk()?;
        self.start_entry(&item.name, item.size, &chunk)
            .map_err(CreateError::Write)?;
        let mut hashers = ALGORITHMS.map(Algorithm::start);
        let mut size = 0;
        while !chunk.is_empty() {
            size += chunk.len() as u64;
            if size > item.size {
                break;
            }
            hashers.iter_mut().for_each(|hasher| hasher.update(&chunk));
            self.zip.write_all(&chunk).map_err(CreateError::Write)?;
            advance(chunk.len() as u64);
            chunk = next_chunk()?;
        }
        if size != item.size {
            return Err(CreateError::Changed(item.path.clone()));
        }
        for (manifest, hasher) in self.manifests.iter_mut().zip(hashers) {
            manifest.push_str(&manifest_line(&hasher.finish(), &item.name));
        }
        Ok(())
    }

    /// Writes the tag files. Returns the size of the zip and the unpacked size of the tag files.
    fn finish(mut self, Created { files, bytes }: Created) -> io::Result<(u64, u64)> {
        let mut tags = vec![
            ("bagit.txt".to_owned(), DECLARATION.to_owned()),
            (
                "bag-info.txt".to_owned(),
                format!("Payload-Oxum: {bytes}.{files}\n"),
            ),
        ];
        let names = ALGORITHMS.map(|algorithm| format!("manifest-{}.txt", algorithm.name()));
        tags.extend(names.into_iter().zip(std::mem::take(&mut self.manifests)));
        let tag_manifests = ALGORITHMS.map(|algorithm| {
            let lines = tags
                .iter()
                .map(|(name, text)| manifest_line(&algorithm.digest(text.as_bytes()), name));
            (
                format!("tagmanifest-{}.txt", algorithm.name()),
                lines.collect::<String>(),
            )
        });
        tags.extend(tag_manifests);
        for (name, text) in &tags {
            self.start_entry(name, text.len() as u64, text.as_bytes())?;
            self.zip.write_all(text.as_bytes())?;
        }
        let mut out = self.zip.finish()?;
        out.flush()?;
        Ok((
            out.stream_position()?,
            tags.iter().map(|(_, text)| text.len() as u64).sum(),
        ))
    }

    fn start_entry(&mut self, name: &str, size: u64, start: &[u8]) -> io::Result<()> {
        let method = if shrinks(start)? {
            CompressionMethod::Deflated
        } else {
            CompressionMethod::Stored
        };
        // A fixed date makes the same folder give the same bytes, and so the same bundle hash.
        let options = SimpleFileOptions::default().last_modified_time(zip::DateTime::default());
        let options = options
            .compression_method(method)
            .large_file(size >= 1 << 31);
        Ok(self.zip.start_file(format!("{TOP}{name}"), options)?)
    }
}

/// Photos and video do not compress, and storing them is far quicker to pack and to check.
fn shrinks(start: &[u8]) -> io::Result<bool> {
    let sample = &start[..start.len().min(32 << 10)];
    if sample.len() < 256 {
        return Ok(false);
    }
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(sample)?;
    Ok(encoder.finish()?.len() < sample.len() / 10 * 9)
}

fn manifest_line(digest: &[u8], name: &str) -> String {
    format!(
        "{}  {}\n",
        hex::encode(digest),
        name.replace('%', "%25")
            .replace('\n', "%0A")
            .replace('\r', "%0D")
    )
}
