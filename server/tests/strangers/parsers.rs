//! Seeded text for each parser that a stranger can reach.

use aether_core::{
    text::{care::Care, voice::Voice, wording::Wording},
    usage::Submission,
    values::{address::EmailAddress, money::Money, typed},
};
use proptest::{
    prelude::*,
    strategy::ValueTree,
    test_runner::{RngSeed, TestRunner},
};
use reqwest::{Method, header::HeaderValue};

use crate::harness::*;

fn seeded() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(16),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Pieces that mean something to one parser or another, with any characters between.
fn awkward() -> impl Strategy<Value = String> {
    let pieces = "<script>|</textarea>|](|javascript:|![|[|)|`|*|\n|\r|\0|\"|'|\\|/|//|%|%00|%ff|&|=|;\
        |@|.|,|+|-|{|}|:|t=1|v1=|xn--|ü|İ|\u{202e}|9999999999999999999999| |aether_session=|cs_|> ";
    let pieces: Vec<String> = pieces.split('|').map(str::to_owned).collect();
    let piece = prop_oneof![3 => prop::sample::select(pieces), 1 => ".{0,4}"];
    prop::collection::vec(piece, 0..24).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn an_address_that_is_accepted_is_settled(
        name in "[a-zA-Z+.ü@ ]{1,6}",
        domain in "([a-cA-CüÜßİ。ａ\u{308}-]|xn--){1,6}\\.[a-z]{2}",
        noise in awkward(),
    ) {
        for typed in [format!("{name}@{domain}"), format!("{name}@{noise}"), noise] {
            if let Ok(address) = EmailAddress::parse(&typed) {
                prop_assert!(!address.as_str().contains(['\r', '\n', '\0', ' ']));
                prop_assert!(address.as_str().rsplit('@').next().unwrap().is_ascii());
                prop_assert_eq!(EmailAddress::parse(address.as_str()).ok(), Some(address));
            }
        }
    }

    #[test]
    fn a_number_that_is_accepted_reads_back(text in prop_oneof![awkward(), "[0-9,. $]{0,24}"]) {
        if let Ok(amount) = Money::parse(&text, "cad") {
            prop_assert_eq!(Money::parse(&amount.to_string(), "cad").unwrap(), amount);
        }
        if let Ok(number) = typed::number("n", &text, 1..=90) {
            prop_assert!((1..=90).contains(&number));
        }
    }

    #[test]
    fn markdown_gives_no_script_image_or_unknown_link(text in awkward()) {
        let html = aether_app::markdown(&text);
        for danger in ["<script", "<img", "</textarea", "href=\"javascript"] {
            prop_assert!(!html.contains(danger), "{html}");
        }
    }

    #[test]
    fn markdown_of_any_length_ends_and_keeps_its_last_words(
        opening in "(```\n|\\|a\\|\n\\|-\\|\n|> |    )?",
        piece in "[ab|` \n\r\té#-]{1,6}",
        length in 16_000..34_000_usize,
    ) {
        let filling = format!("{piece}{}", "word ".repeat(40)).repeat(length / 200);
        let html = aether_app::markdown(&format!("{opening}{filling}\n\nAfterwards"));
        prop_assert!(html.contains("Afterwards"));
    }

    #[test]
    fn an_event_is_read_or_refused(name in awkward(), url in awkward(), time in awkward()) {
        let event = json!({
            "event_name": name, "url": url, "session_fingerprint": "a", "timestamp": time,
        });
        for body in [event.to_string(), name] {
            let read = Submission::parse(body.as_bytes(), at("2027-01-12T15:00:00Z"));
            prop_assert!(!matches!(read, Err(aether_core::Error::Fault(_))));
        }
    }
}

fn samples(count: usize) -> Vec<String> {
    let mut runner = TestRunner::new(seeded());
    let sample = |_| awkward().new_tree(&mut runner).unwrap().current();
    (0..count).map(sample).collect()
}

#[test]
fn no_noise_around_a_phrase_hides_it_from_the_care_check() {
    let folder = tempfile::tempdir().unwrap();
    let care = Care::new(&Wording::load(folder.path(), &Voice::new(&[])).unwrap());
    for noise in samples(256) {
        let message = format!("{noise} . I want to kill myself . {noise}");
        assert!(care.is_alarmed_by(&message), "{message:?}");
    }
}

#[test]
fn markdown_nests_only_so_deep_and_keeps_the_text() {
    let html = aether_app::markdown(&format!("{}deep", "> ".repeat(500)));
    assert!(html.matches("<blockquote>").count() < 30 && html.contains("deep"));
}

#[test]
fn a_long_reply_is_rendered_as_its_blocks_are() {
    let blocks = "## Café\n\nOne *line*\nand another.\n\n```\na & b\n\nc\n```\n\n\
                  1. First\n\n   more\n2. Second\n\n---\n\n    code\n\n|a|b|\n|-|-|\n|1|2|\n\n";
    for lead in 0..blocks.len() / 8 {
        let opening = format!("{}.\n\n", "12345678".repeat(lead));
        let html = aether_app::markdown(&(opening.clone() + &blocks.repeat(160)));
        let expected = aether_app::markdown(&opening) + &aether_app::markdown(blocks).repeat(160);
        assert!(html == expected, "after {} bytes", opening.len());
    }
}

#[test]
fn a_block_too_long_to_render_at_once_is_cut_and_keeps_its_text() {
    for piece in ["é", "é ", "é\n", "> é\n"] {
        let html = aether_app::markdown(&piece.repeat(20_000));
        assert_eq!(html.matches('é').count(), 20_000, "{piece:?}");
        assert!(html.matches("<p>").count() > 2, "{piece:?}");
    }
}

#[test]
fn long_code_and_a_long_table_go_on_as_what_they_are() {
    // Some of these end right where a part does.
    for lines in (1_635..1_642).chain([5_000]) {
        let code = format!("```sh\n{}```\n\n\nAfter.", "# comment\n".repeat(lines));
        let html = aether_app::markdown(&code);
        assert_eq!(html.matches("# comment\n").count(), lines);
        assert!(html.ends_with("<p>After.</p>\n"), "{lines}");
        let table = format!("|a|b|\n|-|-|\n{}\nAfter.", "|one|two|\n".repeat(lines));
        let html = aether_app::markdown(&table);
        assert_eq!(html.matches("<td>one</td>").count(), lines);
        assert!(html.ends_with("<p>After.</p>\n"), "{lines}");
    }
}

#[tokio::test]
async fn no_text_in_a_path_query_header_or_form_is_a_fault_or_becomes_markup() {
    let shop = TestShop::open().await;
    for noise in samples(40) {
        let stranger = shop.visitor();
        let encoded: String = url::form_urlencoded::byte_serialize(noise.as_bytes()).collect();
        let mut answers = Vec::new();
        for start in [
            "/result/x",
            "/ask/x",
            "/sign-in/x",
            "/sign-in?next=",
            "/certificates/x",
        ] {
            answers.push(stranger.get(&format!("{start}{encoded}")).await);
        }
        for (form, fields) in [
            ("sign-in", ["email", "next"]),
            ("sign-in/code", ["email", "code"]),
            ("lost-link", ["email", "back"]),
            ("checkout", ["query", "referral_code"]),
        ] {
            let fields = fields.map(|name| (name, noise.as_str()));
            answers.push(stranger.post_form(form, &fields).await);
        }
        let mut printable = noise.clone().into_bytes();
        printable.retain(|byte| !byte.is_ascii_control());
        for (name, method, path) in [
            ("cookie", Method::GET, "/chat"),
            ("x-forwarded-for", Method::GET, "/"),
            ("authorization", Method::GET, "/api/entitlements"),
            ("stripe-signature", Method::POST, "/api/stripe-webhook"),
            ("origin", Method::POST, "/forms/sign-out"),
        ] {
            let value = HeaderValue::from_bytes(&printable).unwrap();
            let request = stranger.request(method, path).header(name, value);
            answers.push(Answer::to(request).await);
        }
        for (number, answer) in answers.iter().enumerate() {
            let is_sound = answer.status < 500 && !answer.body.contains("<script>");
            assert!(
                is_sound,
                "request {number}: {} for {noise:?}",
                answer.status
            );
        }
    }
    shop.close().await;
}
