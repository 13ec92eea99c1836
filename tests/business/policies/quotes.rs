use cedent_contract::Code;
use serde_json::json;

use super::{covers, each, request};
use crate::harness::TestBook;

fn book_with_channels() -> TestBook {
    let mut book = TestBook::new();
    for (sender, role) in [
        ("web", "channel"),
        ("web2", "channel"),
        ("ann", "underwriter"),
    ] {
        book.accept("sender.publish", json!({"sender": sender, "role": role}));
    }
    book
}

#[test]
fn an_indication_is_the_offer_and_stores_nothing() {
    let mut book = book_with_channels();
    let mut asked = request("Q", json!({"factors": {"marketing": "0.5"}}));
    asked.as_object_mut().unwrap().remove("quote");
    let indication = book.by("web").query("indicate", asked);
    assert_eq!(indication["premium"], "21000.00");
    assert_eq!(
        indication["would_be_referred"],
        json!(["the factor `marketing` is not granted to `web`"])
    );
    assert_eq!(
        book.query("indicate", request("Q", json!({})))["premium"],
        "42000.00"
    );
    assert_eq!(book.query("quotes", json!({}))["items"], json!([]));

    let fault = book
        .try_query(
            "indicate",
            request("Q", json!({"covers": covers("theft", -1)})),
        )
        .unwrap_err();
    assert_eq!(fault.field, "covers[0].sum_insured");
}

#[test]
fn only_a_channel_is_referred_and_for_every_reason_at_once() {
    let mut book = book_with_channels();
    let bold = json!({"from": "2024-06-01", "covers": covers("theft", 100_000_001), "factors": {"marketing": "0.5"}});
    let referred = book
        .by("web")
        .answer("quote.request", request("Q1", bold.clone()));
    assert_eq!(
        (
            referred["reasons"].as_array().unwrap().len(),
            referred.get("premium")
        ),
        (3, None)
    );
    assert_eq!(
        book.by("ann")
            .accept("quote.request", request("Q2", bold))
            .events[0]
            .kind,
        "quote.offered"
    );
}

#[test]
fn a_step_that_the_state_does_not_allow_names_the_state() {
    let mut book = book_with_channels();
    for quote in ["waiting", "turned-down"] {
        book.by("web").accept(
            "quote.request",
            request(quote, json!({"factors": {"marketing": "0.5"}})),
        );
    }
    book.by("ann").accept(
        "quote.decline",
        json!({"quote": "turned-down", "reason": "too cheap"}),
    );
    book.accept("quote.request", request("stale", json!({})));
    book.write_policy("sold", json!({}));
    book.refuses(
        "quote.bind",
        json!({"quote": "stale", "policy": "sold"}),
        "policy",
        "taken",
    );
    book.refuses(
        "quote.request",
        request("stale", json!({})),
        "quote",
        "taken",
    );

    book.on("2025-02-01");
    for (quote, state) in [
        ("waiting", "referred"),
        ("turned-down", "declined"),
        ("stale", "expired"),
        ("sold", "bound"),
    ] {
        book.refuses(
            "quote.bind",
            json!({"quote": quote, "policy": "new"}),
            "quote",
            state,
        );
    }
    book.refuses(
        "quote.approve",
        json!({"quote": "turned-down", "reason": "after all"}),
        "quote",
        "declined",
    );
    book.refuses(
        "quote.decline",
        json!({"quote": "sold", "reason": "no"}),
        "quote",
        "offered",
    );
    book.refuses(
        "quote.approve",
        json!({"quote": "waiting", "reason": " "}),
        "reason",
        "empty",
    );
    let too_low = json!({"quote": "waiting", "reason": "friend", "factors": {"marketing": "0.1"}});
    book.refuses("quote.approve", too_low, "factors.marketing", "0.5");
    assert_eq!(
        each(&book.query("referrals", json!({})), "quote"),
        ["waiting"]
    );
}

#[test]
fn a_channel_reads_and_lists_only_its_own_page_by_page() {
    let mut book = book_with_channels();
    for (sender, id) in [
        ("web", "A1"),
        ("web2", "A2"),
        ("web", "A3"),
        ("web", "A4"),
        ("web", "B1"),
        ("ann", "A5"),
    ] {
        book.by(sender).write_policy(id, json!({}));
    }
    for (list, one) in [("quotes", "quote"), ("policies", "policy")] {
        let first = book
            .by("web")
            .query(list, json!({"prefix": "A", "limit": 2}));
        assert_eq!(each(&first, one), ["A1", "A3"]);
        let rest = book.query(
            list,
            json!({"prefix": "A", "limit": 2, "after": first["next"]}),
        );
        assert_eq!(
            (each(&rest, one), &rest["next"]),
            (vec!["A4"], &json!(null))
        );
        assert_eq!(each(&book.query(list, json!({"after": "A4"})), one), ["B1"]);
        assert_eq!(
            book.try_query(one, json!({one: "A2"})).unwrap_err().code,
            Code::NotFound
        );
        assert_eq!(
            each(
                &book
                    .by("ann")
                    .query(list, json!({"prefix": "A", "after": "A3"})),
                one
            ),
            ["A4", "A5"]
        );
    }
    for (query, arguments) in [
        ("referrals", json!({})),
        ("claims", json!({})),
        ("quote-preview", json!({"quote": "A1"})),
    ] {
        assert_eq!(
            book.by("web").try_query(query, arguments).unwrap_err().code,
            Code::Forbidden
        );
    }
}

#[test]
fn a_later_version_changes_neither_an_offer_nor_a_referral() {
    let mut book = book_with_channels();
    let cargo = |rate: &str| {
        json!({"product": "cargo", "name": "Cargo", "line": "marine", "currency": "RUB", "rate_digits": 4,
            "covers": [{"cover": "goods", "name": "Goods", "tariff": {"rate": rate}}]})
    };
    let goods = |from: &str, to: &str| json!({"product": "cargo", "covers": covers("goods", 1000), "from": from, "to": to});
    book.accept("product.publish", cargo("0.01"));
    book.by("web").accept(
        "quote.request",
        request("offered", goods("2025-01-01", "2025-12-31")),
    );
    book.accept(
        "quote.request",
        request("referred", goods("2024-01-01", "2024-12-31")),
    );
    book.by("admin").accept("product.publish", cargo("0.02"));
    assert_eq!(
        book.answer(
            "quote.approve",
            json!({"quote": "referred", "reason": "no losses"})
        )["premium"],
        "10.00"
    );
    assert_eq!(
        book.answer("quote.bind", json!({"quote": "offered", "policy": "P"}))["premium"],
        "10.00"
    );
    assert_eq!(
        book.answer("policy.renew", json!({"policy": "P", "renewal": "P2"}))["premium"],
        "20.00"
    );
}
