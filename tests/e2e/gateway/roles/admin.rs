//! A product, a sender and its tokens, in an empty book.

use serde_json::json;

use super::Work;
use crate::gateway::browser::ENTER;
use crate::gateway::forms::motor_product;
use crate::harness::project;

const STARTER: &str = "services/app/assembly/starter";

pub fn upload_a_product(work: &mut Work) {
    work.log_in("admin");
    work.browser.follow("Administration");
    work.browser.follow("Products");
    let product = project(&format!("{STARTER}/templates/motor.toml"));
    work.browser.choose_file("Product file", &product);
    work.browser.follow("Check and publish");
    work.browser.shows("Nothing was published");
    work.browser.shows("not among the uploaded files");
    work.inspect("product-faults");

    work.browser.choose_file("Product file", &product);
    for table in ["driver", "territory"] {
        let table = project(&format!("{STARTER}/tables/motor-{table}.csv"));
        work.browser.choose_file("Its tables", &table);
    }
    work.browser.follow("Check and publish");
    work.browser.shows("Version 1 of motor is published.");
    work.inspect("product-published");
    // The same tariff, with only those rows of the tables that these quotes use.
    work.means("product.publish", motor_product());
}

/// Gives the new sender's token.
pub fn let_a_colleague_in(work: &mut Work) -> String {
    work.browser.follow("Senders");
    work.browser.follow("Add a sender");
    work.enter(&[("Sender", "rita"), ("Role", "Reinsurance")]);
    work.inspect("sender-new");
    work.browser.follow("Publish the sender");
    work.browser.shows("rita Reinsurance");
    work.inspect("senders");

    work.browser.follow("Tokens");
    let lost = issue_token(work);
    work.enter(&[("Token", "rita")]);
    work.browser.follow("Revoke the token");
    work.browser.shows("of rita is revoked");
    let token = issue_token(work);
    work.inspect("tokens");
    work.browser.follow("Tokens");
    assert!(!work.browser.text().contains("cdt_"));

    work.browser.go("/login");
    work.browser.submit(&format!("{lost}{ENTER}"));
    work.browser.shows("unknown, revoked or expired");
    work.means(
        "sender.publish",
        json!({"sender": "rita", "role": "reinsurance"}),
    );
    token
}

fn issue_token(work: &Work) -> String {
    work.enter(&[("Sender", "rita"), ("Label", "Laptop"), ("Days", "90")]);
    work.browser.follow("Issue the token");
    let text = work.browser.text();
    let token = text.split(' ').find(|word| word.starts_with("cdt_"));
    token.expect(&text).to_owned()
}
