//! Reads manifests and other text files line by line, in any encoding and in bounded memory.

use std::{
    borrow::Cow,
    io::{self, Read},
};

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

const CHUNK: u64 = 32 << 10;
/// Longer than any line that names an entry, even with every character escaped.
const LONGEST_LINE: usize = 64 << 10;
// Several times what a full bundle needs. They bound the time that a hostile file can take.
const MOST_LINES: u64 = 1_000_000;
const MOST_BYTES: u64 = 128 << 20;
pub const TOO_LARGE: &str = "is over the limit of 128 MiB or 1,000,000 lines for a text file";

pub struct Line<'a> {
    pub number: u64,
    pub text: &'a str,
    /// False if the line was too long and `text` is only its start.
    pub is_whole: bool,
}

/// What was noticed about the file as a whole.
#[derive(Default)]
pub struct Notes {
    pub byte_order_mark: Option<&'static Encoding>,
    pub misencoded: bool,
    pub lacks_final_newline: bool,
    /// Reading stopped early.
    pub too_large: bool,
}

/// UTF-8 if it is valid, else Windows-1252, which gives every byte a character of its own.
pub fn decode_unmarked(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(
        |_| WINDOWS_1252.decode_without_bom_handling(bytes).0,
        Cow::from,
    )
}

pub fn is_utf16(encoding: &Encoding) -> bool {
    encoding == UTF_16LE || encoding == UTF_16BE
}

/// Calls `each` for lines ending in LF, CR or CRLF. A byte order mark overrides `declared`.
pub fn read_lines(
    content: &mut dyn Read,
    declared: Option<&'static Encoding>,
    each: &mut dyn FnMut(Line),
) -> io::Result<Notes> {
    let mut chunk = Vec::new();
    content.take(CHUNK).read_to_end(&mut chunk)?;
    let mut lines = Splitter {
        each,
        line: Vec::new(),
        number: 0,
        after_cr: false,
        notes: Notes::default(),
    };
    let encoding = match Encoding::for_bom(&chunk) {
        Some((marked, length)) => {
            chunk.drain(..length);
            *lines.notes.byte_order_mark.insert(marked)
        }
        None => unmarked_encoding(&chunk, declared),
    };
    let mut decoder = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
    let mut total = 0;
    loop {
        total += chunk.len() as u64;
        if total > MOST_BYTES || lines.number > MOST_LINES {
            return Ok(Notes {
                too_large: true,
                ..lines.notes
            });
        }
        match &mut decoder {
            Some(decoder) => lines.transcode(decoder, &chunk),
            None => lines.feed(&chunk),
        }
        if chunk.is_empty() {
            break;
        }
        chunk.clear();
        content.take(CHUNK).read_to_end(&mut chunk)?;
    }
    if !lines.line.is_empty() {
        lines.notes.lacks_final_newline = true;
        lines.emit();
    }
    Ok(lines.notes)
}

/// These files start with an ASCII character, so a zero beside it reveals UTF-16 and its byte
/// order.
fn unmarked_encoding(start: &[u8], declared: Option<&'static Encoding>) -> &'static Encoding {
    match start {
        [0, 1..=255, ..] if declared.is_none_or(is_utf16) => UTF_16BE,
        [1..=255, 0, ..] if declared.is_none_or(is_utf16) => UTF_16LE,
        _ => declared.unwrap_or(UTF_8),
    }
}

struct Splitter<'a> {
    each: &'a mut dyn FnMut(Line),
    line: Vec<u8>,
    number: u64,
    after_cr: bool,
    notes: Notes,
}

impl Splitter<'_> {
    /// An empty `chunk` marks the end of the file.
    fn transcode(&mut self, decoder: &mut Decoder, chunk: &[u8]) {
        let mut text = String::with_capacity(
            decoder
                .max_utf8_buffer_length(chunk.len())
                .unwrap_or_default(),
        );
        let (_, _, had_errors) = decoder.decode_to_string(chunk, &mut text, chunk.is_empty());
        self.notes.misencoded |= had_errors;
        self.feed(text.as_bytes());
    }

    fn feed(&mut self, bytes: &[u8]) {
        for piece in bytes.split_inclusive(|&byte| byte == b'\n' || byte == b'\r') {
            let completes_crlf = self.after_cr && piece == b"\n";
            self.after_cr = piece.ends_with(b"\r");
            match piece {
                _ if completes_crlf => {}
                [text @ .., b'\n' | b'\r'] => {
                    self.append(text);
                    self.emit();
                }
                text => self.append(text),
            }
        }
    }

    /// Keeps one byte more than the longest line, to tell that it was longer.
    fn append(&mut self, text: &[u8]) {
        let room = LONGEST_LINE + 1 - self.line.len();
        self.line.extend_from_slice(&text[..text.len().min(room)]);
    }

    fn emit(&mut self) {
        self.number += 1;
        let is_whole = self.line.len() <= LONGEST_LINE;
        self.notes.misencoded |= is_whole && str::from_utf8(&self.line).is_err();
        (self.each)(Line {
            number: self.number,
            text: &decode_unmarked(&self.line),
            is_whole,
        });
        self.line.clear();
    }
}
