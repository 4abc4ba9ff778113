//! What a stranger's text costs the filter, Markdown and the care check: against plain text of the
//! same size, and at ten times the size. `cargo bench --bench text` runs it.

use std::{hint::black_box, time::Instant};

use aether_core::text::{care::Care, voice::Voice, wording::Wording};

const SIZE: usize = 120_000;
/// The fastest of these counts.
const RUNS: usize = 3;
const PLAIN: &str = "Should we open a second shop in the autumn? ";
/// Each text is the first part repeated for half the size, and then the second.
const SHAPES: &[(&str, &str)] = &[
    (PLAIN, PLAIN),
    ("a](", "a]("),
    ("a](", ")*"),
    ("a](", "[]()"),
    ("A*", "*"),
    ("&", "&#"),
    ("> ", "> "),
    ("- ", "- "),
    ("*a **a ", " a** a*"),
    ("[", "a]"),
    ("|a", "\n|-"),
    ("1. ", "a\n"),
    ("- ", "\n"),
    ("[a](<", "[a](<"),
    ("[a]: b\n", "[a]"),
    ("`a``", "`"),
    ("<a ", "<!--"),
    ("«", "\u{a0}"),
    ("a", "\u{301}\u{323}"),
    ("\u{200b}", " "),
    ("i want to ", "kill the "),
];

fn main() {
    let voice = Voice::new(&[]);
    let folder = tempfile::tempdir().expect("a temporary folder");
    let wording = Wording::load(folder.path(), &voice).expect("the built-in wording");
    let care = Care::new(&wording);
    care.is_alarmed_by(PLAIN);
    println!("| Reader | Plain text | The slowest shape | Greatest growth at ten times the size |");
    println!("|---|---|---|---|");
    report("Name filter", |text| drop(black_box(voice.mask(text))));
    report("Name filter, as a stream", |text| {
        let mut stream = voice.clone().stream();
        for piece in text.as_bytes().chunks(16) {
            black_box(stream.push(&String::from_utf8_lossy(piece)));
        }
        black_box(stream.finish());
    });
    report("Markdown", |text| {
        drop(black_box(aether_app::markdown(text)))
    });
    report("Care check", |text| {
        black_box(care.is_alarmed_by(text));
    });
}

fn report(name: &str, read: impl Fn(&str)) {
    let seconds = |(first, second): (&str, &str), size: usize| {
        let text = first.repeat(size / 2 / first.len()) + &second.repeat(size / 2 / second.len());
        let timed = |_| {
            let started = Instant::now();
            read(&text);
            started.elapsed()
        };
        let fastest = (0..RUNS).map(timed).min();
        fastest.unwrap_or_default().as_secs_f64()
    };
    let plain = seconds(SHAPES[0], SIZE);
    let (mut slowest, mut growth) = (0.0_f64, 0.0_f64);
    for &shape in SHAPES {
        let small = seconds(shape, SIZE);
        let large = seconds(shape, 10 * SIZE);
        eprintln!("{name}, {shape:?}: {small:.4} s, {large:.4} s");
        slowest = slowest.max(small / plain);
        growth = growth.max(large / small);
    }
    let milliseconds = plain * 1_000.0;
    println!("| {name} | {milliseconds:.1} ms | {slowest:.1}× | {growth:.1}× |");
}
