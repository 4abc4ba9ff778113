use super::*;

#[tokio::test]
async fn a_year_that_is_refunded_and_cancelled_gives_no_access() {
    let shop = TestShop::open().await;
    let [first, second, half] = [
        shop.subscriber("a@example.com", PRO_YEARLY).await,
        shop.subscriber("b@example.com", PRO_YEARLY).await,
        shop.subscriber("c@example.com", PRO_YEARLY).await,
    ];
    shop.pass(DAY).await;
    let stripe = shop.stripe();
    refund_in_full(&shop, &latest_intent(&shop, &first.subscription));
    for customer in [&first, &second, &half] {
        stripe.cancel_now(&customer.subscription);
    }
    shop.settle().await;
    assert_eq!(shop.access(&first.email).await, "supporter lapsed");
    assert_eq!(shop.access(&second.email).await, "pro ending");

    let refund = refund_in_full(&shop, &latest_intent(&shop, &second.subscription));
    let invoice = field(&shop, &half.subscription, "latest_invoice");
    let total = stripe.get(&invoice)["total"].as_i64().unwrap();
    stripe.credit_note(&invoice, total / 2, false);
    shop.settle().await;
    assert_eq!(shop.access(&second.email).await, "supporter lapsed");
    let account = half.get("/account").await;
    account.says("access ends on 13 July 2027");

    shop.pass(DAY).await;
    stripe.fail_refund(&refund);
    shop.settle().await;
    assert_eq!(shop.access(&second.email).await, "pro ending");
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn a_first_debit_that_fails_gives_nothing_and_its_buyer_can_subscribe_again() {
    let shop = TestShop::open().await;
    let by_debit = |email| {
        shop.stripe().subscribe_as(&Plan {
            bank_debit: true,
            ..plan(email, PRO_MONTHLY)
        })
    };
    let [fails, clears] = [BUYER, "other@example.com"].map(by_debit);
    shop.pass(3 * DAY).await;
    assert_eq!(shop.access(BUYER).await, "pro active");
    shop.stripe().settle_debit(&fails, false);
    shop.stripe().settle_debit(&clears, true);
    shop.settle().await;
    assert_eq!(field(&shop, &fails, "status"), "active");
    assert_eq!(shop.access(BUYER).await, "free lapsed");
    assert_eq!(shop.access("other@example.com").await, "pro active");
    snapshot("first_payment_failed", &shop.last_mail(BUYER));

    let customer = shop.customer(BUYER).await;
    let account = customer.get("/account").await;
    account
        .says("first payment did not")
        .says("Subscribe again");
    shop.pays_to_subscribe(&customer, "member").await;
    shop.settle().await;
    assert_eq!(shop.access(BUYER).await, "member active");
    assert_eq!(field(&shop, &fails, "status"), "canceled");
    assert_eq!(shop.open_reviews().await, [""; 0]);
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn a_sent_invoice_gives_access_until_it_is_due_and_grace_from_then() {
    let shop = TestShop::open().await;
    let subscription = shop.stripe().subscribe_as(&Plan {
        invoice_due_days: Some(30),
        ..plan(BUYER, PRO_YEARLY)
    });
    let invoice = field(&shop, &subscription, "latest_invoice");
    let page = field(&shop, &invoice, "hosted_invoice_url");
    shop.pass(30 * DAY - SECOND).await;
    assert_eq!(shop.access(BUYER).await, "pro active");
    let customer = shop.customer(BUYER).await;
    let account = customer.get("/account").await;
    assert!(account.says("due on 11 February 2027").body.contains(&page));

    shop.pass(DAY).await;
    assert_eq!(shop.access(BUYER).await, "pro grace");
    assert!(shop.last_mail(BUYER).text.contains(&page));
    snapshot("invoice_overdue", &shop.last_mail(BUYER));
    shop.pass_to("2027-02-15T08:59:59Z").await;
    assert_eq!(shop.access(BUYER).await, "pro grace");
    shop.pass(SECOND).await;
    assert_eq!(shop.access(BUYER).await, "free lapsed");
    snapshot("unpaid_ended", &shop.last_mail(BUYER));

    shop.stripe().pay_invoice(&invoice);
    shop.settle().await;
    assert_eq!(shop.access(BUYER).await, "pro active");
    shop.stripe().cancel_now(&subscription);
    shop.pass(340 * DAY).await;
    assert_eq!(shop.access(BUYER).await, "supporter lapsed");
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn a_schedule_stops_neither_a_cancellation_nor_its_undoing_nor_a_change_of_plan() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    for (form, offer, words, access) in [
        ("account/cancel", "", "is cancelled", "member ending"),
        ("account/resume", "", "renew as before", "member active"),
        ("account/switch", PRO_MONTHLY, "has begun", "pro active"),
    ] {
        let schedule = shop.stripe().attach_schedule(&member.subscription);
        shop.settle().await;
        let fields = [("offer", offer)];
        member.post_form(form, &fields).await.is(303);
        member.get("/account").await.says(words);
        assert_eq!(shop.access(BUYER).await, access);
        assert_eq!(field(&shop, &schedule, "status"), "released");
    }
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn a_discount_that_no_invoice_shows_yet_is_still_shown_after_cancelling() {
    let shop = TestShop::open().await;
    let pro = shop.subscriber(BUYER, PRO_MONTHLY).await;
    shop.stripe().apply_coupon(&pro.subscription, 25.0);
    shop.settle().await;
    pro.get("/account").await.says("CAD 15.00 a month");
    shop.stripe().cancel_in_portal(&pro.subscription);
    shop.settle().await;
    pro.get("/account").await.says("CAD 15.00 a month");
    shop.close().await;
}

#[tokio::test]
async fn seats_coupons_extras_and_tiered_prices_are_shown_as_they_are_billed() {
    let shop = TestShop::open().await;
    let stripe = shop.stripe();
    let pro = stripe.add_price(2_000, "month", Some("pro"));
    let extra = stripe.add_price(300, "month", None);
    let tiered = stripe.add_tiered_price(1_500, "month", Some("pro"));
    let with = |items: &[(&String, i64)], percent_off, percent_off_once| Plan {
        items: items.iter().map(|(id, n)| (id.to_string(), *n)).collect(),
        percent_off,
        percent_off_once,
        ..Plan::default()
    };
    let cases = [
        (with(&[(&pro, 3)], None, None), "CAD 60.00 a month"),
        (with(&[(&pro, 1)], Some(25.0), None), "CAD 15.00 a month"),
        (with(&[(&pro, 1)], None, Some(50.0)), "CAD 20.00 a month"),
        (
            with(&[(&extra, 1), (&pro, 2)], None, None),
            "CAD 43.00 a month",
        ),
        (with(&[(&tiered, 2)], None, None), "CAD 30.00 a month"),
    ];
    for (number, (plan, price)) in cases.into_iter().enumerate() {
        let address = format!("{number}@example.com");
        let email = Some(address.clone());
        stripe.subscribe_as(&Plan { email, ..plan });
        shop.settle().await;
        assert!(shop.last_mail(&address).text.contains(price), "{price}");
        let customer = shop.customer(&address).await;
        customer.get("/account").await.says(price);
    }
    let overview = shop.owner().await.get("/admin").await;
    overview.says("Monthly recurring CAD 168.00");

    let with_extra = shop.customer("3@example.com").await;
    let changed = with_extra.change_plan("member");
    changed.await.says("CAD 13.00 a month");
    shop.pass(HOUR).await;
    shop.visitor().get("/pricing").await.lacks("CAD 0.00");
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn a_payment_that_the_bank_wants_confirmed_leads_to_its_invoice() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    let customer = field(&shop, &member.subscription, "customer");
    shop.stripe().require_authentication(&customer, true);
    let is_asked_to_confirm = async |letter| {
        shop.settle().await;
        let invoice = field(&shop, &member.subscription, "latest_invoice");
        let page = field(&shop, &invoice, "hosted_invoice_url");
        assert!(shop.last_mail(BUYER).text.contains(&page));
        snapshot(letter, &shop.last_mail(BUYER));
        let account = member.get("/account").await;
        assert!(account.says("Confirm the payment").body.contains(&page));
        account.lacks("Update your card");
        invoice
    };
    shop.stripe().renew(&member.subscription);
    let renewal = is_asked_to_confirm("confirm_renewal").await;
    assert_eq!(shop.access(BUYER).await, "member grace");
    shop.stripe().pay_invoice(&renewal);
    shop.pass(DAY).await;

    member.change_plan(PRO_MONTHLY).await;
    let upgrade = is_asked_to_confirm("confirm_upgrade").await;
    assert_eq!(shop.access(BUYER).await, "member active");
    shop.stripe().pay_invoice(&upgrade);
    shop.settle().await;
    assert_eq!(shop.access(BUYER).await, "pro active");
    member.get("/account").await.lacks("Confirm the payment");
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn an_upgrade_by_bank_debit_applies_once_the_debit_clears() {
    let shop = TestShop::open().await;
    let price = shop.stripe().add_price(500, "month", Some("member"));
    let subscription = shop.stripe().subscribe_as(&Plan {
        bank_debit: true,
        ..plan(BUYER, &price)
    });
    shop.stripe().settle_debit(&subscription, true);
    shop.settle().await;
    let member = shop.customer(BUYER).await;
    let changed = member.change_plan(PRO_MONTHLY).await;
    changed.says("once its invoice is paid");
    shop.settle().await;
    assert_eq!(shop.access(BUYER).await, "member active");
    shop.pass(5 * DAY).await;
    assert_eq!(shop.access(BUYER).await, "pro active");
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn an_answered_inquiry_that_becomes_a_chargeback_is_answered_again() {
    let shop = TestShop::open().await;
    let session = shop.buys("quick", QUESTION).await;
    let intent = shop.stripe().payment_intent_of(&session);
    let dispute = shop.stripe().dispute(&intent, "warning_needs_response");
    let page = format!("/admin/disputes/{dispute}");
    for deadline in ["26 Jan 2027", "3 Feb 2027"] {
        shop.settle().await;
        let owner = shop.owner().await;
        owner.get("/admin").await.says("1 dispute needs an answer");
        owner.get(&page).await.says(deadline);
        let evidence = [("text", "It was delivered.")];
        owner.submit(&page, "admin/disputes/stage", &evidence).await;
        let confirmed = [("confirm", "yes")];
        let submitted = owner.submit(&page, "admin/disputes/submit", &confirmed);
        submitted.await.says("is submitted");
        owner.get("/admin").await.lacks("needs an answer");
        shop.pass(DAY).await;
        if field(&shop, &dispute, "status") == "warning_under_review" {
            shop.stripe().set_dispute_status(&dispute, "needs_response");
        }
    }
    let details = &shop.stripe().get(&dispute)["evidence_details"];
    assert_eq!(details["submission_count"], 2);
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn a_draft_renewal_keeps_access_and_one_that_cannot_be_finalized_reaches_the_owner() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    let customer = field(&shop, &member.subscription, "customer");
    shop.stripe().block_finalizing(&customer, true);
    shop.stripe().begin_renewal(&member.subscription);
    shop.settle().await;
    assert_eq!(shop.access(BUYER).await, "member active");
    assert_eq!(shop.subjects(OWNER), [""; 0]);
    shop.pass(HOUR).await;
    shop.pass(2 * DAY).await;
    assert_eq!(shop.access(BUYER).await, "member active");
    assert_eq!(shop.subjects(OWNER), ["A subscription needs you at Stripe"]);
    let books = shop.owner().await.get("/admin/books").await;
    books.says("cannot finalize").says(&member.subscription);
    shop.stripe().block_finalizing(&customer, false);
    shop.pass(HOUR).await;
    shop.owner().await.get("/admin").await.says("Nothing needs");
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn an_unknown_state_keeps_what_was_paid_for_and_tells_the_owner_once() {
    let shop = TestShop::open().await;
    let member = shop.subscriber(BUYER, "member").await;
    let set_status = |status: &str| {
        let id = &member.subscription;
        shop.stripe().edit(id, |it| it["status"] = status.into());
        shop.stripe().emit("customer.subscription.updated", id);
    };
    set_status("on_hold");
    shop.settle().await;
    shop.pass(DAY).await;
    let [alert] = &alerts_about(&shop, "A subscription needs you at Stripe")[..] else {
        panic!("{:?}", shop.subjects(OWNER));
    };
    assert!(alert.contains("on_hold") && alert.contains(&member.subscription));
    member.get("/account").await.says("Paid until 12 February");
    assert_eq!(shop.access(BUYER).await, "member ending");
    set_status("active");
    shop.settle().await;
    assert_eq!(shop.access(BUYER).await, "member active");
    assert_eq!(shop.differences().await, [""; 0]);
    // Stripe's description has no such status, so `close` would object to the answers.
    shop.sandbox.stop();
    shop.abandon().await;
}

#[tokio::test]
async fn an_overage_invoice_that_is_stuck_or_unpaid_reaches_the_owner_once() {
    for (is_stuck, subject) in [
        (true, "An overage invoice cannot be finalized"),
        (false, "An overage invoice is unpaid"),
    ] {
        let shop = TestShop::open().await;
        let member = runs_over(&shop).await;
        let customer = field(&shop, &member.subscription, "customer");
        shop.stripe().block_finalizing(&customer, is_stuck);
        shop.stripe().set_card_failing(&customer, !is_stuck);
        for days in [21, 1, 3] {
            shop.pass(days * DAY).await;
        }
        assert_eq!(shop.subjects(OWNER), [subject]);
        let [invoice] = &overage_invoices(&shop)[..] else {
            panic!("not one invoice");
        };
        let owner = shop.owner().await;
        owner
            .get("/admin")
            .await
            .says("1 overage invoice is unpaid");
        owner.get("/admin/books").await.says(invoice);
        if !is_stuck {
            shop.stripe().pay_invoice(invoice);
            shop.settle().await;
            owner.get("/admin").await.says("Nothing needs you");
        }
        shop.close_in_agreement().await;
    }
}

#[tokio::test]
async fn a_cancelled_subscription_that_is_refunded_is_over_and_another_can_be_bought() {
    let shop = TestShop::open().await;
    let customer = shop.subscriber(BUYER, PRO_YEARLY).await;
    customer.post_form("account/cancel", &[]).await.is(303);
    refund_in_full(&shop, &latest_intent(&shop, &customer.subscription));
    shop.settle().await;
    assert_eq!(field(&shop, &customer.subscription, "status"), "canceled");
    customer.post_form("account/resume", &[]).await.is(409);
    customer.get("/account").await.says("Ended by its refund");

    shop.pays_to_subscribe(&customer, "member").await;
    shop.settle().await;
    assert_eq!(shop.access(BUYER).await, "member active");
    assert_eq!(shop.open_reviews().await, [""; 0]);
    shop.close_in_agreement().await;
}

#[tokio::test]
async fn a_subscription_paid_by_card_replaces_an_older_one_whose_invoice_is_unpaid() {
    let shop = TestShop::open().await;
    let invoiced = shop.stripe().subscribe_as(&Plan {
        invoice_due_days: Some(30),
        ..plan(BUYER, PRO_YEARLY)
    });
    shop.pass(DAY).await;
    let by_card = shop.stripe().subscribe(Some(BUYER), PRO_MONTHLY);
    shop.settle().await;
    assert_eq!(field(&shop, &invoiced, "status"), "canceled");
    assert_eq!(field(&shop, &by_card, "status"), "active");
    assert_eq!(shop.open_reviews().await, [""; 0]);
    shop.close_in_agreement().await;
}
