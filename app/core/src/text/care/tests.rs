use std::path::Path;

use super::*;
use crate::text::voice::Voice;

/// One message a line. They are model-labelled.
const ALARMING: &str = include_str!("alarming.txt");
const ORDINARY: &str = include_str!("ordinary.txt");

fn care() -> Care {
    Care::new(&Wording::load(Path::new("no such folder"), &Voice::new(&[])).unwrap())
}

#[test]
fn the_ways_in_which_people_say_it_are_known() {
    let care = care();
    let missed: Vec<&str> = ALARMING
        .lines()
        .filter(|line| !care.is_alarmed_by(line))
        .collect();
    assert!(missed.is_empty(), "{missed:#?}");
}

#[test]
fn figures_of_speech_and_asking_for_help_are_left_alone() {
    let care = care();
    let flagged: Vec<&str> = ORDINARY
        .lines()
        .filter(|line| care.is_alarmed_by(line))
        .collect();
    assert!(flagged.is_empty(), "{flagged:#?}");
}

#[test]
fn spelling_and_layout_hide_nothing() {
    let care = care();
    for message in [
        "I WANT TO\r\nKILL   MYSELF",
        "i want to **kill** myself",
        "i want to ｋｉｌｌ my\u{200b}self",
        "This job is killing me, so should I kill the project or kill myself?",
        &format!(
            "{} I don’t want to live anymore",
            "Rent is 900. ".repeat(1_500)
        ),
    ] {
        assert!(care.is_alarmed_by(message), "{message}");
    }
}

#[test]
fn an_owners_phrase_matches_whole_words_in_any_script() {
    let phrases = [" Catch the BUS! ", "死にたい", "", "..."];
    let care = Care(RwLock::new(Arc::new(Texts {
        phrases: phrases.into_iter().filter_map(owners_phrase).collect(),
        ..*care().texts()
    })));
    assert!(
        care.is_alarmed_by("Should I catch the bus?") && care.is_alarmed_by("もう死にたいです")
    );
    assert!(!care.is_alarmed_by("Should I catch the business train?"));
}
