//! A claim from its report to its correction. The car's deductible is 300.

use chrono::Days;
use serde_json::json;

use super::Work;

pub fn handle_a_claim(work: &mut Work) {
    work.log_in("claims");
    report_and_revalue(work);
    pay_and_recover(work);

    work.browser.follow("Close");
    work.browser.follow("Close the claim");
    work.means("claim.close", json!({"claim": "C-1"}));
    work.browser.shows("Outstanding 0.00");
    work.browser.follow("Reopen");
    work.browser.follow("Reopen the claim");
    work.means("claim.reopen", json!({"claim": "C-1"}));
    work.browser.shows("Outstanding 5,000.00");

    let day = work.start + Days::new(12);
    work.browser.follow("Correct");
    work.enter(&[("Loss date", &day.to_string()), ("Reason", "Misread")]);
    work.inspect("claim-correct");
    work.browser.follow("Correct the claim");
    let correction = json!({"claim": "C-1", "loss_date": day, "reason": "Misread"});
    work.means("claim.correct", correction);

    work.browser.follow("Assign an occurrence");
    work.enter(&[("Occurrence", "Storm Ada")]);
    work.inspect("occurrence-assign");
    work.browser.follow("Assign the occurrence");
    let storm = json!({"occurrence": "Storm Ada", "from": day, "to": day, "peril": "storm"});
    work.means("occurrence.assign", storm);
    work.browser.go("/claim?id=C-1");
    work.browser.shows("Occurrence Storm Ada");
    work.inspect("claim-actions");
}

fn report_and_revalue(work: &mut Work) {
    let day = work.start + Days::new(10);
    work.browser.go("/policy?id=P-CARS");
    work.browser.follow("Report a claim");
    work.enter(&[
        ("Claim number", "C-1"),
        ("Loss date", &day.to_string()),
        ("Cover", "car-1: Damage"),
        ("Peril", "storm"),
        ("Amount of the loss", "5,000"),
    ]);
    work.inspect("claim-report");
    work.browser.follow("Report the claim");
    let report = json!({"claim": "C-1", "policy": "P-CARS", "loss_date": day, "item": "car-1",
        "cover": "own_damage", "peril": "storm", "loss": {"amount": "5000"}});
    work.means("claim.report", report);
    work.browser.shows("Indemnity 4,700.00");

    work.browser.follow("Revalue");
    work.enter(&[("Amount of the loss", "6300")]);
    work.inspect("claim-revalue");
    work.browser.follow("Revalue the claim");
    let valuation = json!({"claim": "C-1", "loss": {"amount": "6300"}});
    work.means("claim.revalue", valuation);
    work.browser.shows("Indemnity 6,000.00");
}

fn pay_and_recover(work: &mut Work) {
    work.browser.follow("Pay");
    work.enter(&[("Amount", "1.000")]);
    work.browser.follow("Record the payment");
    work.browser.shows("“1.000” can be read in two ways");
    work.inspect("claim-pay-refused");
    work.enter(&[("Amount", "1000")]);
    work.browser.follow("Record the payment");
    work.means("claim.pay", json!({"claim": "C-1", "amount": "1000"}));
    work.browser.shows("Outstanding 5,000.00");

    work.browser.follow("Pay an expense");
    work.enter(&[("Amount", "80")]);
    work.browser.follow("Record the expense");
    work.means("claim.expense", json!({"claim": "C-1", "amount": "80"}));

    work.browser.follow("Record a recovery");
    work.enter(&[("Kind", "Salvage"), ("Amount", "200")]);
    work.inspect("claim-recover");
    work.browser.follow("Record the recovery");
    let recovery = json!({"claim": "C-1", "kind": "salvage", "amount": "200"});
    work.means("claim.recover", recovery);
    work.browser.shows("Salvage 200.00");
}
