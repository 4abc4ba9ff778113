use crate::harness::*;

#[tokio::test]
async fn the_books_notice_each_kind_of_damage() {
    let shop = TestShop::for_processes(&[]).await;
    shop.buys("quick", QUESTION).await;
    shop.execution().await;
    shop.site(BUYER).await.sync_many(0..3).await.is(200);
    shop.command(&["books"])
        .await
        .exits(0, "The books balance.");
    for (damage, repair, fault) in [
        (
            "UPDATE orders SET status = 'working'",
            "UPDATE orders SET status = 'ready'",
            "no verdict, refund review or live work",
        ),
        (
            "UPDATE orders SET mailed_at = NULL",
            "UPDATE orders SET mailed_at = 1",
            "neither sent nor queued",
        ),
        (
            "INSERT INTO timeline (subject, position, at, step, milestone)
             SELECT subject, 99, at, 'In other words', milestone FROM timeline
             WHERE milestone IS NOT NULL",
            "DELETE FROM timeline WHERE position = 99",
            "delivered more than once",
        ),
        (
            "UPDATE orders SET revision = 'working'",
            "UPDATE orders SET revision = NULL",
            "is not being written",
        ),
        (
            "UPDATE executions SET status = 'certified'",
            "UPDATE executions SET status = 'awaiting_bundle'",
            "no certificate",
        ),
        (
            "UPDATE orders SET number = 'x' || number",
            "UPDATE orders SET number = SUBSTR(number, 2)",
            "without a payment",
        ),
        (
            "INSERT INTO refunds (id, number, amount, status, created_at) SELECT 'r', number, 101, 'succeeded', 1 FROM orders",
            "DELETE FROM refunds",
            "more than was paid",
        ),
        (
            "UPDATE site_usage_monthly SET events = 4",
            "UPDATE site_usage_monthly SET events = 3",
            "differ from the ledger",
        ),
        (
            "UPDATE site_usage_monthly SET event_cap = 2",
            "UPDATE site_usage_monthly SET event_cap = 3",
            "past its cap",
        ),
        (
            "UPDATE stripe_events SET outcome = 'pending'",
            "UPDATE stripe_events SET outcome = 'ignored'",
            "neither handled, ignored nor queued",
        ),
        (
            "UPDATE timeline SET step = 'Sent to buyer@example.com'",
            "UPDATE timeline SET step = 'Sent'",
            "joins a question to a person",
        ),
    ] {
        shop.run(damage).await;
        shop.command(&["books"]).await.exits(1, fault);
        shop.run(repair).await;
    }
    shop.close().await;
}
