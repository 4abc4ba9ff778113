//! What a profile supplies to the pass over an archive's contents.

use std::io::{self, Read};

use crate::{
    findings::{Findings, Totals},
    hashing::{Algorithms, Ledger},
    tree::{File, Tree},
};

pub struct Context<'a> {
    pub tree: &'a Tree<'a>,
    pub ledger: Ledger,
    pub findings: Findings,
}

pub trait Rules {
    /// The checksums to compute for a file: at least those that a manifest may claim for it.
    fn algorithms(&self, file: File) -> Algorithms;

    /// Offers a file's content as it passes, for the rules to read if it is a manifest or the like.
    fn read(&mut self, file: File, content: &mut dyn Read, context: &mut Context)
    -> io::Result<()>;

    /// Runs once every checksum is in the ledger.
    fn conclude(&self, context: &mut Context) -> Totals;
}
