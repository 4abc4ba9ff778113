//! An archive's entries seen as a folder tree, whose root is below any wrapping folders.

use crate::{
    archive::{Entry, Kind, Listing},
    findings::Findings,
    path,
    reason::Reason,
};

pub struct Tree<'a> {
    pub listing: &'a Listing,
    /// Entry indices by name, with the earliest first among equal names. Escaping entries are left
    /// out.
    sorted: Vec<usize>,
    /// Empty, or ending in a slash.
    root: &'a str,
}

#[derive(Clone, Copy)]
pub struct File<'a> {
    pub index: usize,
    /// From the root.
    pub path: &'a str,
    pub size: u64,
}

impl<'a> Tree<'a> {
    pub fn new(listing: &'a Listing) -> Self {
        let entries = &listing.entries;
        let mut sorted: Vec<usize> = (0..entries.len())
            .filter(|&i| entries[i].kind != Kind::Escaping)
            .collect();
        sorted.sort_by_key(|&index| &entries[index].name);
        let mut tree = Self {
            listing,
            sorted,
            root: "",
        };
        let folders = tree
            .files()
            .filter(|file| !tree.is_litter(file.index))
            .map(|file| path::split(file.path).0);
        tree.root = folders.reduce(common_folder).unwrap_or_default();
        tree
    }

    /// The regular files under the root, by name, and each name once.
    pub fn files(&self) -> impl Iterator<Item = File<'a>> {
        self.same_names()
            .filter_map(|indices| self.file(indices[0]))
    }

    pub fn file(&self, index: usize) -> Option<File<'a>> {
        let Entry { name, kind, size } = self.entry(index);
        let path = name
            .strip_prefix(self.root)
            .filter(|_| *kind == Kind::File)?;
        Some(File {
            index,
            path,
            size: *size,
        })
    }

    /// Looks up a canonical path from the root.
    pub fn find(&self, path: &str) -> Option<File<'a>> {
        self.find_from_top(&format!("{}{path}", self.root))
    }

    /// Looks up a canonical path that includes the wrapping folders.
    pub fn find_from_top(&self, name: &str) -> Option<File<'a>> {
        self.file(self.named(name)?)
    }

    pub fn has_folder(&self, path: &str) -> bool {
        let name = format!("{}{path}", self.root);
        self.has_children(&name)
            || self
                .named(&name)
                .is_some_and(|index| self.entry(index).kind == Kind::Folder)
    }

    /// What macOS adds unasked. It needs no manifest line, but is checked like any file if it has
    /// one.
    pub fn is_litter(&self, index: usize) -> bool {
        let name = &self.entry(index).name;
        let (folder, last) = path::split(name);
        let is_sidecar = last.strip_prefix("._").is_some_and(|owner| {
            let owner_name = format!("{folder}{owner}");
            let has_owner = self.named(&owner_name).is_some() || self.has_children(&owner_name);
            has_owner || owner == "." || folder.split('/').any(|part| part == "__MACOSX")
        });
        is_sidecar || last == ".DS_Store" || name.starts_with("__MACOSX/")
    }

    /// Reports the entries that no archive profile accepts.
    pub fn report_hazards(&self, findings: &mut Findings) {
        for Entry { name, kind, .. } in &self.listing.entries {
            match kind {
                Kind::Escaping => findings.add(
                    Reason::UnsafePath,
                    name,
                    "is an entry whose path leaves the bundle",
                ),
                Kind::Link => findings.add(
                    Reason::LinkEntry,
                    name,
                    "is a link, where the file itself is needed",
                ),
                Kind::Special => findings.add(
                    Reason::SpecialEntry,
                    name,
                    "is neither a plain file nor a folder",
                ),
                Kind::File | Kind::Folder => {}
            }
        }
        for indices in self.same_names() {
            let Entry { name, kind, .. } = self.entry(indices[0]);
            if indices.len() > 1 && !name.is_empty() {
                findings.add(
                    Reason::DuplicateEntry,
                    name,
                    format_args!("is in the archive {} times", indices.len()),
                );
            } else if *kind == Kind::File && self.has_children(name) {
                findings.add(Reason::DuplicateEntry, name, "is both a file and a folder");
            }
        }
    }

    fn entry(&self, index: usize) -> &'a Entry {
        &self.listing.entries[index]
    }

    fn same_names(&self) -> impl Iterator<Item = &[usize]> {
        self.sorted
            .chunk_by(|&a, &b| self.entry(a).name == self.entry(b).name)
    }

    fn first_from(&self, name: &str) -> Option<usize> {
        self.sorted
            .get(
                self.sorted
                    .partition_point(|&index| *self.entry(index).name < *name),
            )
            .copied()
    }

    fn named(&self, name: &str) -> Option<usize> {
        self.first_from(name)
            .filter(|&index| *self.entry(index).name == *name)
    }

    fn has_children(&self, name: &str) -> bool {
        let prefix = format!("{name}/");
        self.first_from(&prefix)
            .is_some_and(|index| self.entry(index).name.starts_with(&prefix))
    }
}

fn common_folder<'a>(a: &'a str, b: &'a str) -> &'a str {
    let shared = a
        .split_inclusive('/')
        .zip(b.split_inclusive('/'))
        .take_while(|(a, b)| a == b);
    &a[..shared.map(|(part, _)| part.len()).sum()]
}
