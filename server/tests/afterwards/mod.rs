//! What a buyer can do with a verdict once they have it.

mod mailing;
mod reading;
mod revision;
mod sharing;

use crate::harness::*;

const ADDITION: &str = "My sister Wilhelmina has offered to work them.";

fn page_of(session: &str) -> String {
    format!("/result/{session}")
}

impl TestShop {
    async fn page(&self, session: &str) -> Answer {
        self.visitor().get(&page_of(session)).await
    }

    /// Sends one of the result page's forms.
    async fn on_page(&self, session: &str, form: &str, fields: &[(&str, &str)]) -> Answer {
        let (page, form) = (page_of(session), format!("result/{form}"));
        self.visitor().submit(&page, &form, fields).await
    }

    async fn revise(&self, session: &str, addition: &str) -> Answer {
        let path = format!("/api/result/{session}/revision");
        let body = json!({ "addition": addition });
        self.visitor().post(&path, body).await
    }

    async fn share(&self, session: &str, with_question: bool) -> Answer {
        let path = format!("/api/result/{session}/share");
        let body = json!({ "with_question": with_question });
        self.visitor().post(&path, body).await
    }

    async fn link(&self, session: &str, with_question: bool) -> String {
        text(&self.share(session, with_question).await.is(200).json()["url"])
    }

    /// Each figure that begins so, with its value.
    async fn figures(&self, prefix: &str) -> Vec<String> {
        let query = format!(
            "SELECT name || '=' || SUM(value) FROM daily_figures WHERE name LIKE '{prefix}%'
             GROUP BY name ORDER BY name"
        );
        self.column(&query).await
    }

    fn answers(&self, token: &str, summary: &str) {
        let reply = json!({ "verdict": token, "summary": summary });
        self.model().script(Reply::Patch(reply));
    }
}

#[tokio::test]
async fn nothing_added_shared_or_corrected_is_readable_and_all_of_it_goes_with_the_verdict() {
    let shop = TestShop::open().await;
    let [written, waiting] = [
        shop.buys("full", QUESTION).await,
        shop.buys("full", QUESTION).await,
    ];
    let letters = shop.subjects(BUYER).len();
    shop.fail(down(Service::Smtp));
    shop.revise(&written, ADDITION).await.is(202);
    shop.settle().await;
    shop.fail(down(Service::Model));
    shop.revise(&waiting, ADDITION).await.is(202);
    let link = shop.link(&written, true).await;
    let corrected = [("email", "corrected@example.com")];
    shop.on_page(&written, "send", &corrected).await.is(200);
    shop.settle().await;
    let kinds = "jobs WHERE kind IN ('write_revision', 'mail_revision', 'mail_elsewhere')";
    assert_eq!(shop.count(kinds).await, 3);

    let loot = crate::privacy::thief::database(&shop).await;
    let requests = shop.stripe().requests().into_iter();
    let at_stripe: String = requests.map(|sent| sent.params.to_string()).collect();
    for secret in ["Wilhelmina", "corrected@", link.rsplit('/').next().unwrap()] {
        assert!(!loot.contains(secret), "{secret} can be stolen");
        assert!(!at_stripe.contains(secret), "{secret} went to Stripe");
    }

    for session in [&written, &waiting] {
        shop.on_page(session, "erase", &[])
            .await
            .says("You deleted");
        shop.revise(session, ADDITION).await.is(404);
        shop.share(session, false).await.is(404);
    }
    for rows in [kinds, "shares", "orders WHERE sealed_revision IS NOT NULL"] {
        assert_eq!(shop.count(rows).await, 0, "{rows}");
    }
    shop.heal();
    shop.pass(HOUR).await;
    shop.visitor().get(&link).await.is(404);
    assert_eq!(shop.subjects(BUYER).len(), letters);
    assert_eq!(shop.subjects("corrected@example.com"), [""; 0]);
    shop.close().await;
}
