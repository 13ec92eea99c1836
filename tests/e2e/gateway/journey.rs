//! A working day at the console, in a real browser.

use serde_json::json;

use super::browser::{Browser, ENTER, TAB};
use super::story::{self, this_year};
use super::{Site, policy};

#[test]
#[ignore = "needs chromium and chromedriver"]
fn needs_chromium_for_a_working_day() {
    let site = story::site();
    let browser = Browser::open(&site.url);
    browser.go("/referrals");
    browser.submit(&format!("cdt_wrong{ENTER}"));
    browser.shows("That token is unknown, revoked or expired.");
    browser.inspect("login");
    browser.submit(&format!("{}{ENTER}", site.token("underwriter")));
    decide_referrals(&browser);
    quote_and_bind(&browser);
    trace_a_claim(&browser);
    read_the_programme(&browser);

    browser.follow("Log out");
    browser.submit(&format!("{}{ENTER}", site.token("accounts")));
    settle_a_statement(&browser);
    show_text_as_text(&site, &browser);
    look_at_the_rest(&browser);
}

fn decide_referrals(browser: &Browser) {
    browser.inspect("referrals");
    browser.follow("Q-1042");
    browser.unfold("Factors");
    browser.fill("Marketing discount", "0.9");
    browser.fill(
        "Reason for the decision",
        &format!("A fleet customer{ENTER}"),
    );
    browser.shows("Quote Q-1042 Referred");
    browser.inspect("quote-referred");
    browser.follow("Approve");
    browser.shows("Quote Q-1042 Offered");
    browser.shows("Marketing discount Stated 0.5 to 1 0.9");

    browser.follow("Referrals");
    browser.fill("Reason for the decision", "Not a renewal");
    browser.submit(&format!("{TAB}{TAB}{ENTER}"));
    browser.shows("Quote Q-1043 is declined.");
    browser.shows("No quote is waiting");
    browser.inspect("referrals-empty");
}

fn quote_and_bind(browser: &Browser) {
    browser.follow("Quotes");
    browser.inspect("quotes");
    browser.follow("New quote");
    browser.inspect("quote-form-life");
    browser.follow("Special machinery");
    browser.fill("Quote", "Q-2001");
    browser.fill("Theft", "3,000,000");
    browser.fill("Machine age", "8");
    browser.unfold("Factors");
    browser.fill("Marketing discount", "0.2");
    browser.submit(ENTER);
    let focused = "return [document.activeElement.name, document.activeElement.ariaInvalid]";
    crate::harness::eventually("the focus", || {
        (browser.script(focused) == json!(["factors.marketing", "true"])).then_some(())
    });
    browser.inspect("quote-form-refused");
    browser.fill("Marketing discount", "0.8");
    browser.submit(ENTER);
    // 1.1 for a machine of eight years, and the discount.
    browser.shows("All factors together 0.88");
    browser.inspect("quote-form");
    browser.follow("Request the quote");
    browser.shows("Quote Q-2001 Offered");
    browser.inspect("quote");
    browser.follow("Bind the policy");
    browser.shows("Policy P-2001 In force");
    browser.shows("Sum insured 3,000,000.00");
    browser.inspect("policy-quoted");
}

fn trace_a_claim(browser: &Browser) {
    let year = this_year();
    // Past the link that skips the menu, and the name.
    browser.go("/quotes");
    browser.submit(&format!("{TAB}{TAB}{TAB}p-m{ENTER}"));
    browser.inspect("search");
    browser.follow("P-MILL");
    // Of our 80% of 10,000,000 we keep one line of 2,000,000, which is a fifth of the whole.
    browser.shows("Harbour Mutual Co-insurer -2,000,000.00 -9,600.00");
    browser.shows("Net 2,000,000.00 9,600.00");
    browser.inspect("policy");
    browser.follow("C-FIRE");
    // A fifth of 5,000,000, less 500,000 xs 500,000. Of the 3,000,000 paid, the layer has 100,000.
    browser.shows("-100,000.00 -400,000.00 -500,000.00");
    browser.shows("Net 500,000.00 0.00 500,000.00");
    browser.shows(&format!("Booked to Risk-1-{year}, version 1"));
    browser.inspect("claim");
}

fn read_the_programme(browser: &Browser) {
    let year = this_year();
    browser.follow("Programme");
    // The storm costs 6 × 480,000 = 2,880,000. Each layer is reinstated once.
    browser.shows(&format!("Cat-1-{year} 1M xs 1M 1M of 2M used"));
    browser.shows(&format!("Cat-2-{year} 3M xs 2M 880k of 6M used"));
    browser.inspect("programme");
    browser.follow(&format!("Cat-1-{year}"));
    browser.shows("Used 1,000,000.00 EUR, of which 680,000.00 is paid");
    browser.inspect("treaty");
    browser.follow("Overview");
    browser.shows("Gross against net");
    browser.inspect("overview");
}

fn settle_a_statement(browser: &Browser) {
    browser.follow("Statements");
    browser.inspect("statements");
    browser.follow("S-000001");
    browser.inspect("statement");
    browser.follow("Confirm");
    browser.shows("Statement S-000001 Confirmed");
    browser.fill("Bank reference", "TR 5521");
    browser.follow("Mark paid");
    browser.shows("Statement S-000001 Paid");
    browser.shows("Unpaid 0.00");
    browser.follow("Statement to print");
    browser.shows("Statement of account S-000001");
    browser.inspect("statement-print");
}

fn show_text_as_text(site: &Site, browser: &Browser) {
    let id = r#"<b id="made">../"&x=1"#;
    site.api("admin")
        .command("odd", "policy.import", &policy(id, "10"))
        .ok();
    browser.go("/policies");
    browser.follow(id);
    browser.shows(&format!("Policy {id}"));
    assert_eq!(
        browser.script("return document.getElementById('made')"),
        json!(null)
    );
}

fn look_at_the_rest(browser: &Browser) {
    for (name, path) in [
        ("policies", "/policies"),
        ("claims", "/claims"),
        ("balances", "/balances"),
        ("not-found", "/policy?id=P-0"),
    ] {
        browser.go(path);
        browser.inspect(name);
    }
    browser.resize(390, 800);
    for (name, path) in [
        ("overview", "/overview"),
        ("programme", "/programme"),
        ("claim", "/claim?id=C-FIRE"),
    ] {
        browser.go(path);
        browser.inspect(&format!("narrow-{name}"));
    }
}
