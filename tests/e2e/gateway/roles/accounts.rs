//! Premium, the close of the last quarter, and its statements.

use serde_json::json;

use super::Work;

pub fn collect_premium(work: &mut Work) {
    work.log_in("accounts");
    work.browser.go("/policy?id=P-CARS");
    for (amount, reference) in [("700", "R-1"), ("450", "R-2")] {
        work.browser.follow("Record premium");
        work.enter(&[("Amount", amount), ("Bank reference", reference)]);
        work.inspect("premium-receive");
        work.browser.follow("Record the premium");
        let receipt = json!({"policy": "P-CARS", "amount": amount, "reference": reference});
        work.means("premium.receive", receipt);
    }
    work.browser.follow("Reverse a receipt");
    work.enter(&[("Receipt", "700.00"), ("Reason", "Bounced")]);
    work.inspect("premium-reverse");
    work.browser.follow("Reverse the receipt");
    let reversal = json!({"policy": "P-CARS", "reference": "R-1", "reason": "Bounced"});
    work.means("premium.reverse", reversal);
    work.browser.shows("Received 450.00");
}

pub fn close_and_settle(work: &mut Work) {
    work.browser.go("/statements");
    work.browser.follow("Adjust an account");
    work.enter(&[
        ("Treaty", "QS"),
        ("Reinsurer", "North Re"),
        ("Currency", "EUR"),
        ("Amount", "-19.90"),
        ("Reason", "Survey fee"),
    ]);
    work.inspect("adjust");
    work.browser.follow("Record the adjustment");
    let adjustment = json!({"treaty": "QS", "counterparty": "North Re", "currency": "EUR",
        "amount": "-19.90", "reason": "Survey fee"});
    work.means("account.adjust", adjustment);

    let to = work.end_of(3);
    work.browser.follow("Close a period");
    work.enter(&[("Close every period that ends by", &to.to_string())]);
    work.browser.follow("Show the draft");
    work.browser.shows("Unpaid statements: none");
    // 1,749.60 × 80% ours × 40% ceded × 75% after commission = 419.90, less the fee.
    work.browser.shows("EUR 400.00 due to them");
    work.inspect("close-draft");
    work.browser.follow("Close and issue statements");
    work.means("period.close", json!({"to": to}));
    work.browser.shows("All papers (.zip)");
    work.inspect("closed");
    settle(work);
}

fn settle(work: &mut Work) {
    let path = "/v1/queries/statements?counterparty=North+Re";
    let found = work.site.api("auditor").get(path).json();
    let id = found["items"][0]["statement"].as_str().unwrap();
    work.browser.follow(id);
    work.inspect("statement-unpaid");
    work.enter(&[("Amount in EUR", "4,000")]);
    work.browser.follow("Mark paid");
    let payment = json!({"statement": id, "currency": "EUR", "amount": "4000"});
    work.means("statement.pay", payment);
    work.browser.shows("Overpaid 3,600.00");
    work.browser
        .shows("We have overpaid North Re by EUR 3,600.00");
    work.inspect("statement-overpaid");

    work.browser.follow("Reverse a payment");
    work.enter(&[("Reason", "A zero too many")]);
    work.inspect("statement-reverse");
    work.browser.follow("Reverse the payment");
    let reversal = json!({"statement": id, "reason": "A zero too many"});
    work.means("settlement.reverse", reversal);
    work.browser.shows("Unpaid 400.00");

    work.browser.follow("Net with their other statements");
    work.browser.shows("Difference 400.00");
    work.inspect("net");
    work.browser.follow("Record the netting");
    let netting = json!({"counterparty": "North Re", "currency": "EUR"});
    work.means("settlement.net", netting);
    work.browser.go(&format!("/statement?id={id}"));
    work.browser.shows(&format!("Statement {id} Paid"));
}
