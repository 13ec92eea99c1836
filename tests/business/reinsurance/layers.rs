//! A layer's subject premium, loss rating, commission and rated aggregates, against figures worked
//! out apart from the code.

use serde_json::json;

use super::{line, treaty};
use crate::harness::{TestBook, with};

#[test]
fn a_weight_applies_to_the_whole_premium_and_inuring_premium_comes_off_afterwards() {
    let mut book = TestBook::new();
    let weights = json!([{"when": {"line": "Home"}, "weight": "0.85"}, {"when": {}, "weight": 1}]);
    let catastrophe = json!({
        "priority": 3, "event_attachment": 1000, "premium_rate": "0.1",
        "subject_weights": weights, "subject_net_of_inuring": true,
    });
    book.put_treaty("CAT", "event_xl", catastrophe)
        .put_policy("F", 60_000, json!({}))
        .put_policy("H", 40_000, json!({"line": "home"}));
    // 6,000 + 85% of 4,000
    assert_eq!(book.ceded("CAT", "premium"), "940.00");
    book.put_treaty("QS", "quota_share", json!({"share": "0.2"}));
    // 9,400 less 20% of 10,000
    assert_eq!(book.ceded("CAT", "premium"), "740.00");
    let risk = json!({"priority": 2, "risk_attachment": 1000, "premium": 600});
    book.put_treaty("RISK", "risk_xl", risk);
    assert_eq!(book.ceded("CAT", "premium"), "680.00");

    let statement = book.on("2025-04-01").statement_to("CAT", "2025-03-31");
    assert_eq!(
        line(&statement, "premium")["working"],
        "To date, for 100%. Subject premium: 7,400.00 from the policies at their weights, less \
         600.00 for inuring layers: 6,800.00. Premium: 10% of the subject premium 6,800.00: 680.00."
    );
    book.assert_books_agree();
}

#[test]
fn only_the_part_of_an_inuring_layer_that_is_on_the_same_business_comes_off() {
    let mut book = TestBook::new();
    let catastrophe = json!({
        "priority": 3, "event_attachment": 1000, "premium_rate": "0.1",
        "scope": [{"line": "property"}], "subject_net_of_inuring": true,
    });
    let half_placed = json!([{"reinsurer": "North Re", "share": "0.5"}]);
    book.put_treaty("CAT", "event_xl", catastrophe)
        .put_treaty(
            "ALL",
            "risk_xl",
            json!({"risk_attachment": 1000, "premium": 2000, "panel": half_placed}),
        )
        .put_treaty(
            "BESIDE",
            "event_xl",
            json!({"priority": 3, "event_limit": 1000, "premium": 999}),
        )
        .put_policy("F", 60_000, json!({}))
        .put_policy("M", 40_000, json!({"line": "marine"}));
    // 6,000 less 60% of the 1,000 that is placed
    assert_eq!(book.ceded("CAT", "premium"), "540.00");

    let single =
        json!({"priority": 2, "form": "open_cover", "risk_attachment": 5000, "premium": 300});
    book.put_treaty("FAC", "risk_xl", single);
    book.accept("cession.declare", json!({"treaty": "FAC", "policy": "F"}));
    assert_eq!(book.ceded("CAT", "premium"), "510.00");
}

#[test]
fn a_loss_rated_premium_follows_the_losses_between_its_rates_in_the_period_of_each() {
    let mut book = TestBook::new();
    let rating = json!({"loading": "1.25", "minimum_rate": "0.02", "maximum_rate": "0.08"});
    let terms = json!({"risk_attachment": 100, "aggregate_deductible": 40, "loss_rated": rating});
    book.put_treaty("XL", "risk_xl", terms)
        .put_policy("P", 100_000, json!({}));
    assert_eq!(book.ceded("XL", "premium"), "200.00");

    book.on("2026-01-05")
        .put_payment("K", "2025-07-10", 300, 200);
    // 125% of 500 − 100 − 40
    assert_eq!(book.ceded("XL", "premium"), "450.00");
    let third_quarter = book.statement_to("XL", "2025-09-30");
    assert_eq!(line(&third_quarter, "premium")["amount"], "250.00");
    assert_eq!(
        line(&third_quarter, "premium")["working"],
        "To date, for 100%. Premium: 125% of the layer's incurred losses 360.00, between 2% and 8% \
         of the subject premium 10,000.00: 450.00."
    );

    book.put_payment("late", "2025-08-01", 5000, 0);
    let fourth_quarter = book.statement_to("XL", "2025-12-31");
    assert_eq!(line(&fourth_quarter, "premium")["amount"], "350.00");
    book.assert_books_agree();
}

#[test]
fn a_layer_allows_commission_on_its_premium_but_not_on_reinstatements() {
    let mut book = TestBook::new();
    let terms = json!({
        "risk_attachment": 100, "risk_limit": 400, "premium_rate": "0.1", "commission": "0.15",
        "reinstatements": [1], "common_account": true,
    });
    let quota_share = json!({"priority": 2, "share": "0.5", "commission": "0.3"});
    book.put_treaty("XL", "risk_xl", terms)
        .put_treaty("QS", "quota_share", quota_share)
        .put_policy("P", 100_000, json!({}))
        .put_claim("K", "P", 300, json!({}));
    assert_eq!(
        book.ceded("XL", "premium commission reinstatement_premium"),
        "1000.00 150.00 500.00"
    );
    // The quota share bears half of the 850 that the layer costs.
    assert_eq!(book.ceded("QS", "premium commission"), "4575.00 1500.00");
    let statement = book.on("2025-04-01").statement_to("XL", "2025-03-31");
    assert_eq!(line(&statement, "commission")["amount"], "-150.00");
    book.assert_books_agree();
}

#[test]
fn commission_follows_the_deposit_premium_until_the_adjustment() {
    let mut book = TestBook::new();
    let deposit = json!({"amount": 800, "instalments": ["2025-01-01", "2025-07-01"]});
    let terms = json!({
        "risk_attachment": 100, "premium_rate": "0.1", "commission": "0.25",
        "accounts": {"deposit_premium": deposit},
    });
    book.put_treaty("XL", "risk_xl", terms)
        .put_policy("P", 100_000, json!({}))
        .on("2026-01-05");
    let commissions = ["2025-03-31", "2025-09-30", "2025-12-31"]
        .map(|to| line(&book.statement_to("XL", to), "commission")["amount"].clone());
    // A quarter of each 400, and then of the 200 that the premium of 1,000 adds.
    assert_eq!(commissions, ["-100.00", "-100.00", "-50.00"]);
    assert_eq!(book.balance("unbilled", "North Re"), "0.00");
}

#[test]
fn ratios_have_a_money_minimum_and_a_money_cap() {
    let mut book = TestBook::new();
    let terms = json!({
        "attachment_ratio": "0.8", "exhaustion_ratio": "1.2", "aggregate_deductible": 1000,
        "aggregate_limit": 700,
    });
    book.put_treaty("SL", "stop_loss", terms)
        .put_policy("P", 10_000, json!({}))
        .put_claim("K", "P", 9000, json!({}));
    // From the minimum of 1,000 to 120% of 1,000.
    assert_eq!(book.ceded("SL", "paid"), "200.00");
    book.put_policy("Q", 40_000, json!({}));
    // 40% of 5,000 would be 2,000.
    assert_eq!(book.ceded("SL", "paid"), "700.00");
}

#[test]
fn an_estimate_holds_until_the_first_adjustment() {
    let mut book = TestBook::new();
    let terms = json!({
        "attachment_ratio": "0.8", "estimated_premium": 5000, "premium_rate": "0.1",
        "accounts": {"first_adjustment": "2026-02-15"},
    });
    book.put_treaty("SL", "stop_loss", terms.clone())
        .put_policy("P", 30_000, json!({}));
    book.on("2026-01-05")
        .put_payment("K", "2025-06-10", 4500, 0);
    assert_eq!(book.ceded("SL", "paid premium"), "500.00 300.00");
    let statement = book.statement_to("SL", "2025-06-30");
    assert_eq!(
        line(&statement, "paid_losses")["working"],
        "On the estimated premium 5,000.00, which holds until 2026-02-15, the period's cover is \
         unlimited xs 4,000.00."
    );

    // 4,500 less 80% of 3,000
    assert_eq!(book.on("2026-04-01").ceded("SL", "paid"), "2100.00");
    let statement = book.statement_to("SL", "2026-03-31");
    assert_eq!(line(&statement, "paid_losses")["amount"], "-1600.00");

    let put_off = json!({"accounts": {"first_adjustment": "2026-12-31"}});
    book.put_treaty("SL", "stop_loss", with(terms, put_off));
    assert_eq!(book.ceded("SL", "paid"), "500.00");
    book.assert_books_agree();
}

#[test]
fn a_layers_aggregate_moves_with_the_subject_premium() {
    let mut book = TestBook::new();
    let terms = json!({
        "risk_attachment": 100, "aggregate_deductible_rate": "0.1", "aggregate_deductible": 150,
        "aggregate_limit_rate": "0.2", "minimum_aggregate_limit": 300, "aggregate_limit": 900,
    });
    book.put_treaty("XL", "risk_xl", terms)
        .put_policy("P", 10_000, json!({}))
        .put_claim("A", "P", 600, json!({}))
        .put_claim("B", "P", 1100, json!({"loss_date": "2025-08-01"}));
    // The layer has 1,500. On a premium of 1,000 the aggregate is 300 xs 150.
    assert_eq!(book.ceded("XL", "paid"), "300.00");
    // 600 xs 300
    assert_eq!(
        book.put_policy("Q", 20_000, json!({})).ceded("XL", "paid"),
        "600.00"
    );
    // 900 xs 500
    assert_eq!(
        book.put_policy("R", 20_000, json!({})).ceded("XL", "paid"),
        "900.00"
    );
    // 900 xs 1,000
    assert_eq!(
        book.put_policy("S", 50_000, json!({})).ceded("XL", "paid"),
        "500.00"
    );
    let report = book.query("treaty", json!({"treaty": "XL"}));
    assert_eq!(report["aggregate"]["deductible"], "1000.00");
}

#[test]
fn terms_that_do_not_fit_are_refused_by_name() {
    let rating = json!({"loading": 1, "minimum_rate": "0.02", "maximum_rate": "0.08"});
    let index = json!({"base": 100});
    let weights = json!([{"when": {}, "weight": "0.5"}]);
    let unordered = json!([{"from": "2026-01-01", "value": 1}, {"from": "2026-01-01", "value": 2}]);
    let misfits = [
        ("subject_net_of_inuring", json!(true)),
        ("subject_weights", weights.clone()),
        ("estimated_premium", json!(5)),
        ("loss_rated", rating.clone()),
        ("aggregate_deductible_rate", json!("0.1")),
        ("aggregate_limit_rate", json!("0.1")),
        ("minimum_aggregate_limit", json!(5)),
        ("index_clause", index.clone()),
        ("exchange", json!("booking_day")),
    ];
    let mut book = TestBook::new();
    for (term, value) in misfits {
        let fault = book.reject(
            "treaty.publish",
            treaty("T", "quota_share", json!({"share": 1, term: value})),
        );
        assert!(
            fault.field == term && fault.message.contains("not a term of quota_share"),
            "{fault}"
        );
    }
    let clashes = [
        (json!({"loss_rated": rating, "premium": 5}), "loss_rated"),
        (
            json!({"loss_rated": rating, "index_clause": index}),
            "loss_rated",
        ),
        (
            json!({"loss_rated": rating, "form": "facultative"}),
            "loss_rated",
        ),
        (
            json!({"loss_rated": with(rating.clone(), json!({"maximum_rate": 0}))}),
            "loss_rated.maximum_rate",
        ),
        (
            json!({"index_clause": index, "risk_limit": null}),
            "index_clause",
        ),
        (json!({"index_clause": {"base": 0}}), "index_clause.base"),
        (
            json!({"index_clause": {"base": 1, "index": unordered}}),
            "index_clause.index[1].from",
        ),
        (
            json!({"exchange": "booking_day", "exchange_rates": {"EUR": 1}}),
            "exchange",
        ),
        (
            json!({"subject_weights": weights, "common_account": true}),
            "subject_weights",
        ),
        (
            json!({"subject_weights": [{"when": {"Peril": "wind"}, "weight": 1}]}),
            "subject_weights[0].when.peril",
        ),
        (json!({"estimated_premium": 5}), "estimated_premium"),
        (
            json!({"aggregate_limit_rate": 1, "reinstatements": [1]}),
            "aggregate_limit_rate",
        ),
        (
            json!({"minimum_aggregate_limit": 5}),
            "minimum_aggregate_limit",
        ),
    ];
    for (terms, field) in clashes {
        let terms = with(json!({"risk_limit": 100}), terms);
        assert_eq!(
            book.reject("treaty.publish", treaty("T", "risk_xl", terms))
                .field,
            field
        );
    }
}

#[test]
fn an_overlap_cuts_back_the_expenses_of_a_layer_that_pays_but_incurs_nothing() {
    let mut book = TestBook::new();
    let layer = json!({"risk_limit": 1000, "aggregate_limit": 1000, "premium": 10});
    let reserved = json!({"loss_date": "2025-02-01", "outstanding": 1000});
    book.put_treaty("XL", "risk_xl", layer)
        .put_treaty("Q1", "quota_share", json!({"share": "0.8"}))
        .put_treaty("Q2", "quota_share", json!({"share": "0.8"}))
        .put_policy("P", 100_000, json!({}))
        .put_claim("A", "P", 0, reserved)
        .put_claim("B", "P", 1000, json!({"expenses": 100}));
    // A's reserve uses up the aggregate. The quota shares' 160 of B's expenses are cut to 100.
    let explained = book.query("explain", json!({"claim": "B"}));
    let mut steps = explained["steps"].as_array().unwrap().iter();
    let amounts = &steps.find(|step| step["treaty"] == "XL").unwrap()["amounts"];
    assert_eq!(
        [&amounts["expenses"], &amounts["accrued_expenses"]],
        ["62.50", "-62.50"]
    );
}
