//! Treaties, listings, a facultative risk and a what-if.

use chrono::Months;
use serde_json::{Value, json};

use super::Work;

/// A 40% quota share with 25% commission.
pub fn write_a_treaty(work: &mut Work) {
    begin_treaty(work, "QS", "40%");
    work.enter(&[("Ceding commission", "25%")]);
    work.browser.follow("Show what it would rebook");
    work.browser.shows("Nothing that is booked would change.");
    work.inspect("treaty-new");
    work.browser.follow("Publish the treaty");
    work.browser.shows("The treaty QS is published.");
    work.inspect("treaty");
    work.means("treaty.publish", quota_share(work));
}

fn quota_share(work: &Work) -> Value {
    json!({"treaty": "QS", "kind": "quota_share", "priority": 1, "currency": "EUR",
        "from": work.start, "to": work.end_of(12), "basis": "risks_attaching",
        "share": "40%", "commission": "25%",
        "panel": [{"reinsurer": "North Re", "share": "1"}]})
}

fn begin_treaty(work: &Work, name: &str, share: &str) {
    work.browser.follow("Programme");
    work.browser.follow("Write a treaty");
    work.enter(&[
        ("Treaty", name),
        ("Currency", "EUR"),
        ("First day", &work.start.to_string()),
        ("Last day", &work.end_of(12).to_string()),
        ("Basis", "Risks attaching"),
        ("Share ceded", share),
        ("Reinsurer", "North Re"),
        ("Share of the treaty", "100%"),
    ]);
}

fn upload(work: &Work, name: &str, content: &str) {
    work.site.sandbox.write(name, content);
    work.browser
        .choose_file("File", &work.site.sandbox.path(name));
    work.browser.follow("Upload");
}

pub fn load_listings(work: &mut Work) {
    let from = work.today;
    let to = work.end_of(12);
    let listing = |premium: &str| {
        format!(
            "Policy no,Insured,from,to,TSI,Gross premium\n\
             L-1,Acme,{from},{to},500000,1000\nL-2,Bolt,{from},{to},900000,{premium}\n"
        )
    };
    work.browser.follow("Listings");
    work.inspect("listings");
    upload(work, "first.csv", &listing("t.b.a."));
    work.enter(&[
        ("Policy no", "Policy"),
        ("Insured", "Leave out"),
        ("TSI", "Sum insured"),
        ("Gross premium", "Premium"),
        ("Currency of every row", "EUR"),
        ("Line of every row", "property"),
        ("Save the mapping as", "Broker"),
    ]);
    work.inspect("listing-columns");
    work.browser.follow("Check the listing");
    work.browser.comes_to_show("It cannot be booked as it is");
    work.browser.shows("line 3 Gross premium");
    work.inspect("listing-faults");

    work.browser.follow("Listings");
    work.enter(&[("Saved mapping", "Broker")]);
    upload(work, "mended.csv", &listing("2000"));
    work.browser.follow("Check the listing");
    work.browser.comes_to_show("nothing is booked yet");
    work.browser.shows("3,000.00 EUR paid");
    work.inspect("listing-checked");
    work.browser.follow("Book the listing");
    work.browser.comes_to_show("What it did");
    work.browser.shows("New 2");
    work.inspect("listing-booked");
    for (policy, sum, premium) in [("L-1", "500000", "1000"), ("L-2", "900000", "2000")] {
        let policy = json!({"policy": policy, "line": "property", "currency": "EUR",
            "from": from, "to": to, "sum_insured": sum, "premium": premium});
        work.means("policy.import", policy);
    }
    load_claims(work);
}

fn load_claims(work: &mut Work) {
    let day = work.today;
    work.browser.follow("Listings");
    work.browser.follow("Of claims");
    let listing = format!("claim,policy,loss_date,paid,Reserve\nL-C,L-2,{day},700,300\n");
    upload(work, "claims.csv", &listing);
    work.enter(&[("Reserve", "Outstanding"), ("As at", &day.to_string())]);
    work.browser.follow("Check the listing");
    work.browser.comes_to_show("nothing is booked yet");
    work.browser.follow("Book the listing");
    work.browser.comes_to_show("What it did");
    let claim = json!({"claim": "L-C", "policy": "L-2", "loss_date": day, "paid": "700",
        "outstanding": "300", "booked": day});
    work.means("claim.import", claim);
}

/// The quota share leaves 600 of the premium of L-1.
pub fn place_a_risk_and_amend(work: &mut Work) {
    begin_treaty(work, "FAC", "50%");
    work.enter(&[("Priority", "2"), ("Form", "Facultative")]);
    work.browser.follow("Show what it would rebook");
    work.browser.follow("Publish the treaty");
    let mut treaty = json!({"treaty": "FAC", "kind": "quota_share", "form": "facultative",
        "priority": 2, "currency": "EUR", "from": work.start, "to": work.end_of(12),
        "basis": "risks_attaching", "share": "50%",
        "panel": [{"reinsurer": "North Re", "share": "1"}]});
    work.means("treaty.publish", treaty.clone());

    work.browser.follow("Place risks");
    work.browser.follow("Offer a risk");
    work.enter(&[("Policy", "L-1")]);
    work.browser.follow("Record the offer");
    work.means("cession.offer", json!({"treaty": "FAC", "policy": "L-1"}));
    work.inspect("risks");
    work.browser.follow("Accepted");
    work.inspect("risk-accept");
    work.browser.follow("Record the acceptance");
    let acceptance = json!({"treaty": "FAC", "policy": "L-1", "reinsurer": "North Re"});
    work.means("cession.accept", acceptance);
    work.browser.follow("The treaty");
    work.browser.shows("300.00");

    work.browser.follow("Amend");
    work.enter(&[("Share ceded", "80%")]);
    work.browser.follow("Show what it would rebook");
    // 600 × (80% − 50%)
    work.browser.shows("180.00");
    work.inspect("treaty-amend");
    work.browser.follow("Publish the amendment");
    treaty["share"] = json!("80%");
    work.means("treaty.publish", treaty);

    work.browser.follow("What if its terms were different");
    work.enter(&[("Share ceded", "100%")]);
    work.browser.follow("Run the what-if");
    work.browser
        .shows("FAC EUR 480.00 600.00 0.00 0.00 -120.00");
    work.inspect("what-if");
}

pub fn renew_a_treaty(work: &mut Work) {
    let from = work.start + Months::new(12);
    let to = work.end_of(24);
    work.browser.go("/treaty?id=QS");
    work.browser.follow("Amend");
    work.enter(&[
        ("First day", &from.to_string()),
        ("Last day", &to.to_string()),
    ]);
    work.browser.follow("Show what it would rebook");
    work.browser.shows("holds for the old period is taken back");
    work.inspect("treaty-warning");

    work.browser.go("/treaty?id=QS");
    work.browser.follow("Renew");
    work.enter(&[("Treaty", "QS-NEXT")]);
    work.browser.follow("Show what it would rebook");
    work.inspect("treaty-renew");
    work.browser.follow("Publish the renewal");
    work.browser.shows("The treaty QS-NEXT is published.");
    let mut renewal = quota_share(work);
    renewal["treaty"] = json!("QS-NEXT");
    renewal["from"] = json!(from);
    renewal["to"] = json!(to);
    work.means("treaty.publish", renewal);
}
