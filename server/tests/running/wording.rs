use aether_core::{operations::wording, records::audit::Admin, text::wording::PromptText};

use super::*;

const HEADLINE: &str = "page.headline";

async fn edit(owner: &Browser, name: &str, step: &str, text: &str) -> Answer {
    let fields = [("text", text), ("step", step), ("question", QUESTION)];
    let page = format!("{SETTINGS}/wording/{name}");
    owner.submit(&page, "admin/settings/wording", &fields).await
}

#[tokio::test]
async fn an_edit_is_previewed_saved_over_a_file_and_taken_back() {
    let files = tempfile::tempdir().unwrap();
    let file = format!("== {HEADLINE} ==\nFrom the file\n");
    std::fs::write(files.path().join("pages.txt"), file).unwrap();
    let shop = TestShop::with(&[("WORDING_DIR", files.path().to_str().unwrap())]).await;
    let (owner, visitor) = (shop.owner().await, shop.visitor());
    let page = format!("{SETTINGS}/wording/{HEADLINE}");
    owner
        .get(&page)
        .await
        .says("a file in WORDING_DIR is in force");

    edit(&owner, HEADLINE, "preview", "Ask first")
        .await
        .says("Preview, not yet saved Ask first");
    visitor.get("/").await.says("From the file");
    for text in ["Ask first", "Ask <twice>"] {
        edit(&owner, HEADLINE, "save", text)
            .await
            .says("saved here is in force");
        visitor.get("/").await.says(text);
    }
    for (number, text) in [("1", "Ask first"), ("", "From the file")] {
        owner
            .submit(&page, "admin/settings/wording/back", &[("number", number)])
            .await;
        visitor.get("/").await.says(text);
    }
    assert_eq!(shop.count("audit_log").await, 4);
    shop.close().await;
}

#[tokio::test]
async fn an_edit_gets_the_checks_of_start_up_and_a_refused_one_is_kept() {
    let shop = TestShop::with(&[("FORBIDDEN_TERMS", "Bluebird")]).await;
    let owner = shop.owner().await;
    for (name, text) in [
        (HEADLINE, "Ask Bluebird"),
        (HEADLINE, "Hello {nobody}"),
        ("letter.alert", "A letter with no link"),
    ] {
        edit(&owner, name, "save", text).await.is(400).says(text);
    }
    assert_eq!(shop.count("wording_edits").await, 0);
    owner
        .get(&format!("{SETTINGS}/wording/page.none"))
        .await
        .is(404);
    shop.close().await;
}

#[tokio::test]
async fn a_prompt_is_tried_on_the_model_and_no_buyer_meets_it_until_it_is_saved() {
    let shop = TestShop::open().await;
    let owner = shop.owner().await;
    let in_force = shop.core.wording.named("prompt.voice").unwrap();
    let draft = format!("{in_force} Speak as a lighthouse keeper would.");
    let was_last_sent = || format!("{:?}", shop.model().calls().last()).contains("lighthouse");
    edit(&owner, "prompt.voice", "preview", &draft)
        .await
        .says("Preview, not yet saved");
    assert!(was_last_sent());
    shop.buys("quick", QUESTION).await;
    assert!(!was_last_sent());
    edit(&owner, "prompt.voice", "save", &draft).await.is(200);
    shop.buys("quick", QUESTION).await;
    assert!(was_last_sent());
    shop.close().await;
}

#[tokio::test]
async fn a_try_shows_a_preview_only_if_the_model_was_sent_the_draft() {
    let shop = TestShop::open().await;
    let owner = shop.owner().await;
    let mut unsent = Vec::new();
    for (number, prompt) in PromptText::ALL.iter().enumerate() {
        let mark = format!("Lighthouse {number}.");
        let draft = format!("{mark} {}", shop.core.wording.passage(*prompt));
        let fields = [
            ("text", draft.as_str()),
            ("step", "preview"),
            ("question", QUESTION),
            ("addition", "The rent has doubled."),
            ("tier", "strategy"),
        ];
        let page = format!("{SETTINGS}/wording/{prompt}");
        let tried = owner.submit(&page, "admin/settings/wording", &fields).await;
        let calls = [shop.model().care_checks(), shop.model().calls()];
        if format!("{calls:?}").contains(&mark) {
            tried.says("Preview, not yet saved");
        } else {
            tried.says("the model was not sent it").says(&mark);
            unsent.push(*prompt);
        }
    }
    assert!(unsent.contains(&PromptText::MissLoop));
    for prompt in [PromptText::Care, PromptText::Critic, PromptText::Rewrite] {
        assert!(!unsent.contains(&prompt), "{prompt}");
    }
    shop.close().await;
}

#[tokio::test]
async fn a_revisions_prompt_is_tried_on_a_verdict_and_an_addition() {
    let shop = TestShop::open().await;
    let owner = shop.owner().await;
    let in_force = shop.core.wording.named("prompt.revision").unwrap();
    let draft = format!("{in_force} Speak as a lighthouse keeper would.");
    let try_with = async |addition: &str| {
        let fields = [
            ("text", draft.as_str()),
            ("step", "preview"),
            ("question", QUESTION),
            ("addition", addition),
        ];
        let page = format!("{SETTINGS}/wording/prompt.revision");
        owner.submit(&page, "admin/settings/wording", &fields).await
    };
    try_with(" ").await.is(400).says("lighthouse");
    assert!(shop.model().calls().is_empty());
    try_with("The rent has doubled.")
        .await
        .says("What changed.");
    let sent = format!("{:?}", shop.model().calls().last());
    assert!(sent.contains("lighthouse") && sent.contains("The rent has doubled."));
    shop.close().await;
}

#[tokio::test]
async fn an_edit_reaches_another_node_with_no_restart() {
    let shop = TestShop::for_processes(&[]).await;
    let mut node = shop.node().await;
    let by = Admin::at_the_command_line();
    wording::save(&shop.core, &by, HEADLINE, "Ask first")
        .await
        .unwrap();
    let visitor = shop.visitor().on(&node.url);
    let is_shown = async || visitor.get("/").await.body.contains("Ask first");
    eventually("the node shows the edit", is_shown).await;
    node.kill().await;
    shop.close().await;
}
