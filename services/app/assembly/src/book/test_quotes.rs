//! The quotes that a product's file lists with their premiums. They are run, and not published.

use cedent_contract::{Attributes, Edition, read_data};
use cedent_money::{Amount, Currency};
use cedent_pricing::item::ItemTerms;
use cedent_pricing::{Checked, CoverTerms, FaultCode, Product, StatedFactors, Terms, calendar};
use chrono::NaiveDate;
use serde::Deserialize;

use super::Findings;
use super::document::Node;

/// The start of a test quote that gives none, for a product that is in effect on any day.
const USUAL_START: NaiveDate = NaiveDate::from_ymd_opt(2025, 1, 1).expect("it is a date");

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TestQuote {
    name: String,
    currency: Option<Currency>,
    from: Option<NaiveDate>,
    to: Option<NaiveDate>,
    #[serde(default)]
    covers: Vec<CoverTerms>,
    #[serde(default)]
    attributes: Attributes,
    #[serde(default)]
    factors: StatedFactors,
    #[serde(default)]
    items: Vec<ItemTerms>,
    #[serde(default)]
    outcome: Outcome,
    premium: Option<Amount>,
    fees: Option<Amount>,
    taxes: Option<Amount>,
    payable: Option<Amount>,
}

/// What the product's own rules make of a quote, whoever sends it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Outcome {
    #[default]
    Offered,
    Referred,
    Declined,
}

/// How a test quote differs from what it expects, at one of its fields.
struct Failure {
    field: &'static str,
    message: String,
}

/// Runs each quote of the list `tests`, which has been taken out of the product's `file`.
pub(super) fn run(product: &Product, file: &str, tests: &Node, findings: &mut Findings) {
    let quotes: Vec<TestQuote> = match read_data(&tests.to_json()) {
        Ok(quotes) => quotes,
        Err(fault) => {
            let problem = tests.problem(file, &fault.field, fault.message);
            return findings.failed_tests.push(problem);
        }
    };
    for (index, quote) in quotes.iter().enumerate() {
        let failures = quote.failures(product);
        findings.passed_tests += usize::from(failures.is_empty());
        for Failure { field, message } in failures {
            let message = format!("`{}` {message}", quote.name);
            let problem = tests.problem(file, &format!("[{index}].{field}"), message);
            findings.failed_tests.push(problem);
        }
    }
}

impl TestQuote {
    fn failures(&self, product: &Product) -> Vec<Failure> {
        let faults = match self.compare(product) {
            Ok(failures) => return failures,
            Err(faults) => faults,
        };
        let is_declined = faults
            .iter()
            .all(|fault| fault.code == FaultCode::Ineligible);
        if is_declined && self.outcome == Outcome::Declined {
            return Vec::new();
        }
        let verb = if is_declined { "declined" } else { "refused" };
        let reasons: Vec<String> = faults.iter().map(ToString::to_string).collect();
        vec![Failure {
            field: "name",
            message: format!("is {verb}: {}", reasons.join("; ")),
        }]
    }

    fn compare(&self, product: &Product) -> Checked<Vec<Failure>> {
        let (mut terms, factors) = self.terms(product);
        product.spell_attributes(&mut terms.attributes)?;
        let base = product.rate_quote(&terms, Edition::CURRENT)?;
        let price = product.price(&terms, &base, &factors)?;
        let bill = product.breakdown(&terms, &factors, &price)?.bill;

        let mut failures = Vec::new();
        let mut fail = |field, message| failures.push(Failure { field, message });
        let reasons = product.referral_reasons(&terms);
        if reasons.is_empty() && self.outcome != Outcome::Offered {
            fail("outcome", format!("is offered, at {}", price.premium));
        } else if !reasons.is_empty() && self.outcome != Outcome::Referred {
            fail("outcome", format!("is referred: {}", reasons.join("; ")));
        }
        if self.outcome == Outcome::Offered && self.premium.or(self.payable).is_none() {
            fail(
                "name",
                format!("gives no `premium`; it is {}", price.premium),
            );
        }
        for near_miss in product.near_misses(&terms.attributes) {
            fail("name", format!("has a misspelling: {near_miss}"));
        }
        let zero = price.currency.zero();
        for (field, expected, found) in [
            ("premium", self.premium, price.premium),
            ("fees", self.fees, bill.fees.unwrap_or(zero)),
            ("taxes", self.taxes, bill.taxes.unwrap_or(zero)),
            (
                "payable",
                self.payable,
                bill.payable.unwrap_or(price.total_premium),
            ),
        ] {
            if let Some(expected) = expected
                && expected != found
            {
                fail(field, format!("comes to {found}, not {expected}"));
            }
        }
        Ok(failures)
    }

    fn terms(&self, product: &Product) -> (Terms, StatedFactors) {
        let definition = product.current_definition();
        let mut covers = self.covers.clone();
        let mut attributes = self.attributes.clone();
        let mut factors = self.factors.clone();
        for item in &self.items {
            item.clone()
                .add_to(&mut covers, &mut attributes, &mut factors);
        }
        let from = self
            .from
            .or(definition.effective_from)
            .unwrap_or(USUAL_START);
        let terms = Terms {
            product: definition.product.to_string(),
            currency: self.currency.unwrap_or(definition.currency),
            from,
            to: self.to.unwrap_or(calendar::last_day(from, 12)),
            covers,
            attributes: attributes.0,
        };
        (terms, factors)
    }
}
