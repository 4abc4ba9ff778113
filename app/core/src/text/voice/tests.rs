use proptest::{prelude::*, test_runner::RngSeed};

use super::*;

fn voice() -> Voice {
    Voice::new(&["Project Nine".to_owned()])
}

#[test]
fn internal_names_are_masked_in_every_disguise() {
    for name in [
        "AION",
        "aion",
        "Mnemos",
        "csdm",
        "TMM",
        "C.L.O.D",
        "c.l.o.d",
        "2ter",
        "Φ",
        "ΩQ",
        "\u{2126}Q",
        "ＡＩＯＮ",
        "A\u{200b}ION",
        "A**IO**N",
        "MNE_MOS",
        "&#65;ION",
        "&Phi;",
        "AI](https://example.com)ON",
        "GAMMA",
        "Gamma",
        "LATTICE",
        "Astra",
        "project\nnine",
    ] {
        assert_eq!(
            voice().mask(&format!("Ask {name}, twice.")),
            "Ask •••, twice.",
            "{name}"
        );
    }
    assert_eq!(
        voice().mask("これはAIONです _TMM_ AION's AION_2 AION™"),
        "これは•••です _•••_ •••'s •••_2 •••™"
    );
}

#[test]
fn ordinary_words_survive() {
    for text in [
        "gamma exposure",
        "AstraZeneca",
        "**Astra**Zeneca",
        "Φιλοσοφία",
        "a lattice of clods",
        "12TERM",
        "rationale",
    ] {
        assert_eq!(voice().mask(text), text);
    }
    let answering = voice().answering("Should I sell my opel astra?");
    assert_eq!(
        answering.mask("Opel Astra, ASTRA, Gamma"),
        "Opel Astra, •••, •••"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(42), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_stream_is_masked_like_the_whole_text(
        pieces in prop::collection::vec(
            prop::sample::select(vec!["AI", "ON", "A", "stra", " ", "*", "_", "\u{200b}", "Φ", "x", "&#", "65;", "TM", "M", ".", "](", ")"]),
            0..24,
        )
    ) {
        let mut stream = voice().stream();
        let streamed: String = pieces.iter().map(|piece| stream.push(piece)).collect();
        prop_assert_eq!(streamed + &stream.finish(), voice().mask(&pieces.concat()));
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(43),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn no_run_of_markup_hides_a_name_whole_or_in_a_stream(
        runs in prop::collection::vec(r"([*~`_\[]|\]\([a-z ]{0,40}\)){0,60}", 3),
        piece_length in 1..9_usize,
    ) {
        let text = format!("Ask A{}I{}O{}N now", runs[0], runs[1], runs[2]);
        prop_assert_eq!(voice().mask(&text), "Ask ••• now");
        let mut stream = voice().stream();
        let pieces = text.as_bytes().chunks(piece_length);
        let streamed: String = pieces.map(|it| stream.push(str::from_utf8(it).unwrap())).collect();
        prop_assert_eq!(streamed + &stream.finish(), "Ask ••• now");
    }
}

#[test]
fn a_name_may_hold_a_mark() {
    let voice = Voice::new(&["red_fox".to_owned()]);
    assert_eq!(voice.mask("A **red**_fox, a redfox"), "A **•••, a redfox");
}
