//! Every email is a snapshot.

use aether_sandbox::Mail;

/// What is random in the letter is replaced first.
pub fn snapshot(name: &str, mail: &Mail) {
    assert!(mail.html.contains("<h1") && !mail.message_id.is_empty() && mail.to.len() == 1);
    if let Ok(folder) = std::env::var("LETTERS_DIR") {
        std::fs::write(format!("{folder}/{name}.html"), &mail.html).unwrap();
    }
    let letter = format!("{}\n\n{}", mail.subject, mail.text.replace("\r\n", "\n"));
    let word = |piece: &str| {
        let word = piece.trim_end_matches(|c: char| !c.is_ascii_alphanumeric());
        let is_number = word.len() == 12 && word.as_bytes()[1] == b'-';
        let is_random = is_number
            || (word.len() > 20 && !word.contains('@'))
            || (word.len() == 6 && word.parse::<u32>().is_ok());
        if word.starts_with("127.0.0.1:") {
            piece.replacen(word, "[stripe]", 1)
        } else if is_random {
            piece.replacen(word, "[random]", 1)
        } else {
            piece.to_owned()
        }
    };
    let letter: String = letter
        .split_inclusive(['/', ' ', '\n', '('])
        .map(word)
        .collect();
    insta::with_settings!({ snapshot_path => "../letters", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, letter);
    });
}

#[test]
fn every_letter_has_a_snapshot() {
    let names = aether_core::text::wording::BUILT_IN[1]
        .1
        .lines()
        .filter_map(|line| line.strip_prefix("== letter.")?.strip_suffix(" =="));
    let (kept, missing): (Vec<_>, Vec<_>) = names
        .partition(|name| std::path::Path::new(&format!("tests/letters/{name}.snap")).exists());
    assert!(
        kept.len() > 20 && missing.is_empty(),
        "no snapshot of {missing:?}"
    );
}
