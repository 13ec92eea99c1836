//! Quoting and serving motor policies. A postcode that is not listed has the factor 1.5, and two
//! claim-free years have 0.8.

use cedent_pricing::calendar::last_day;
use serde_json::{Value, json};

use super::Work;

/// A car with liability cover alone: 320 × 1.25 for the driver × 1.15 for the limit = 460.
fn enter_small_car(work: &Work, name: &str) -> Value {
    work.enter(&[
        ("Name", name),
        ("Driver age (needed)", "30"),
        ("Vehicle group (needed)", "C"),
        ("Liability to others", "5,000,000"),
    ]);
    json!({"item": name, "attributes": {"driver_age": 30, "vehicle_group": "C"},
        "covers": [{"cover": "liability", "sum_insured": "5000000"}]})
}

fn begin_quote(work: &Work, id: &str) -> Value {
    work.browser.go("/quotes/new");
    work.browser.follow("Private cars");
    work.enter(&[
        ("Quote", id),
        ("Postcode (needed)", "99999"),
        ("Claim free years (needed)", "2"),
    ]);
    json!({"quote": id, "product": "motor", "currency": "EUR",
        "attributes": {"postcode": "99999", "claim_free_years": 2}})
}

pub fn as_a_channel(work: &mut Work) {
    work.log_in("shop");
    work.means(
        "sender.publish",
        json!({"sender": "shop", "role": "channel"}),
    );
    let mut quote = begin_quote(work, "Q-SHOP");
    let to = last_day(work.today, 12);
    work.enter(&[
        ("First day", &work.today.to_string()),
        ("Last day", &to.to_string()),
    ]);
    quote["from"] = json!(work.today);
    quote["to"] = json!(to);
    quote["items"] = json!([enter_small_car(work, "car")]);
    work.browser.follow("Request the quote");
    work.means_as("shop", "quote.request", quote);
    // 460 × 1.5 × 0.8
    work.browser.shows("Premium 552.00");
    work.browser.follow("Bind the policy");
    let binding = json!({"quote": "Q-SHOP", "policy": "P-SHOP"});
    work.means_as("shop", "quote.bind", binding);

    // This channel has no grants, so its request only waits.
    work.browser.follow("Cancel");
    work.enter(&[("Reason", "The risk has ended")]);
    work.browser.follow("Show the price");
    work.browser.shows("This would go to an underwriter");
    work.browser.follow("Cancel the policy");
    work.browser.shows("This is referred to our staff.");
    work.browser.shows("Policy P-SHOP In force");
    work.browser.follow("Schedule to print");
    work.browser.shows("Liability to others");
}

pub fn as_an_underwriter(work: &mut Work) {
    work.log_in("underwriter");
    quote_two_cars(work);
    endorse(work);
    cancel_and_reinstate(work);

    work.browser.go("/policy?id=P-CARS");
    work.browser.follow("Renew");
    work.enter(&[("New policy number", "P-NEXT")]);
    work.browser.follow("Show the price");
    // The drivers are a year older, within the same bands.
    work.browser.shows("Premium to charge EUR 1,749.60");
    work.inspect("renew");
    work.browser.follow("Bind the renewal");
    work.means(
        "policy.renew",
        json!({"policy": "P-CARS", "renewal": "P-NEXT"}),
    );
    work.browser.shows("Policy P-NEXT Pending");
}

fn quote_two_cars(work: &mut Work) {
    let mut quote = begin_quote(work, "Q-CARS");
    work.enter(&[
        ("First day", &work.start.to_string()),
        ("Last day", &work.end_of(12).to_string()),
    ]);
    quote["from"] = json!(work.start);
    quote["to"] = json!(work.end_of(12));
    enter_small_car(work, "sold");
    work.browser.follow("Add another item");
    work.enter(&[
        ("Name", "car-1"),
        ("Driver age (needed)", "40"),
        ("Vehicle group (needed)", "B"),
        ("Deductible (needed)", "300"),
        ("Liability to others", "1 000 000"),
        ("Damage to the car", "20,000"),
    ]);
    let first = json!({"item": "car-1",
        "attributes": {"driver_age": 40, "vehicle_group": "B", "deductible": 300},
        "covers": [{"cover": "liability", "sum_insured": "1000000"},
            {"cover": "own_damage", "sum_insured": "20000"}]});
    work.browser.follow("Add another item");
    quote["items"] = json!([first, enter_small_car(work, "car-2")]);
    work.browser.follow("Remove item 1");
    work.browser.unfold("Co-insurance");
    work.enter(&[
        ("Our role", "Lead"),
        ("Insurer", "Harbour Mutual"),
        ("Share", "15%"),
    ]);
    work.browser.follow("Add another co-insurer");
    work.enter(&[("Insurer", "Hill Mutual"), ("Share", "5%")]);
    quote["coinsurance"] = json!({"role": "lead", "others": [
        {"insurer": "Harbour Mutual", "share": "15%"}, {"insurer": "Hill Mutual", "share": "5%"}]});
    work.browser.follow("Show the price");
    // (320 + 420 + 460) × 1.5 × 0.8, and 0.9 for two cars
    work.browser.shows("Premium EUR 1,296.00");
    work.inspect("quote-items");
    work.browser.follow("Request the quote");
    work.means("quote.request", quote);
    work.browser.follow("Bind the policy");
    work.means("quote.bind", json!({"quote": "Q-CARS", "policy": "P-CARS"}));
    work.inspect("policy-actions");
}

fn endorse(work: &mut Work) {
    work.browser.follow("Endorse");
    work.enter(&[
        ("Takes effect on", &work.start.to_string()),
        ("Name", "car-1"),
        ("Damage to the car", "35,000"),
    ]);
    work.browser.follow("Show the price");
    // (630 - 420) × 1.08
    work.browser.shows("Premium to charge EUR 226.80");
    work.enter(&[("Damage to the car", "50,000")]);
    work.browser.follow("Book the endorsement");
    work.browser
        .shows("You changed the form, so nothing was booked.");
    // (840 - 420) × 1.08
    work.browser.shows("Premium to charge EUR 453.60");
    work.inspect("endorse");
    work.browser.follow("Book the endorsement");
    let endorsement = json!({"policy": "P-CARS", "effective": work.start,
        "items": [{"item": "car-1", "covers": [{"cover": "own_damage", "sum_insured": "50000"}]}]});
    work.means("policy.endorse", endorsement);
    work.browser.shows("Premium 1,749.60");
}

fn cancel_and_reinstate(work: &mut Work) {
    work.browser.go("/policy?id=P-LATE");
    work.browser.follow("Cancel");
    work.enter(&[
        ("Reason", "Premium is not paid"),
        ("Last day", &work.today.to_string()),
    ]);
    work.browser.follow("Show the price");
    work.browser.shows("Not booked yet");
    work.inspect("cancel");
    work.browser.follow("Cancel the policy");
    let cancellation = json!({"policy": "P-LATE", "reason": "non_payment", "last_day": work.today});
    work.means("policy.cancel", cancellation);

    work.browser.follow("Reinstate");
    work.browser.follow("Show the price");
    work.browser.shows("or give “Even if premium is overdue”");
    work.enter(&[("Even if premium is overdue", "")]);
    work.browser.follow("Show the price");
    // 1.4% of 3,000,000
    work.browser.shows("Premium for the term 42,000.00");
    work.inspect("reinstate");
    work.browser.follow("Reinstate the policy");
    let reinstatement = json!({"policy": "P-LATE", "despite_arrears": true});
    work.means("policy.reinstate", reinstatement);
}
