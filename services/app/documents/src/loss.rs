//! The part of a cash call or loss notice that describes the loss and works out its recovery.

use cedent_coinsurance::{ClaimCause, ClaimCausesQuery};
use cedent_contract::{Amounts, ClaimId, Explain, Explanation, Part, Party, PolicyId};
use cedent_money::Currency;
use cedent_splitter::{OccurrenceQuery, OccurrenceReport, TreatyReport};

use crate::paper::{Facts, Paper, Row, Table};
use crate::{Documents, Result};

const HEADING: &str = "The loss as it stands now";
const COLUMNS: &[&str] = &["", "Paid", "Reserve", "Incurred"];

/// With neither, it is the losses of the treaty's whole period.
#[derive(Clone, Copy)]
pub(crate) struct LossOf<'a> {
    pub claim: Option<&'a ClaimId>,
    pub occurrence: Option<&'a str>,
}

impl Documents<'_> {
    pub(crate) fn add_loss(
        &self,
        paper: &mut Paper,
        loss: LossOf,
        treaty: &TreatyReport,
        reinsurer: &Party,
    ) -> Result<()> {
        let claims = Vec::from_iter(loss.claim.cloned());
        let cause = self.ask(&ClaimCausesQuery { claims })?.pop();
        let mut working = None;
        if let Some(name) = loss.occurrence {
            // A window of an hours clause has a name of its own, but its claims name the
            // occurrence.
            let named = cause.as_ref().and_then(|cause| cause.occurrence.as_deref());
            let query = OccurrenceQuery {
                occurrence: named.unwrap_or(name).to_owned(),
            };
            working = self
                .find(&query)?
                .map(|report| add_occurrence(paper, &report, treaty));
        }
        if working.is_none()
            && let Some(cause) = cause
        {
            let explanation = self.ask(&Explain {
                policy: None,
                claim: Some(cause.claim.clone()),
            })?;
            add_cause(paper, cause, &explanation.policy);
            if loss.occurrence.is_some() {
                paper.text("The figures are this claim's. The working gives the whole occurrence.");
            }
            working = Some(add_claim(paper, &explanation, treaty, reinsurer));
        }
        paper.heading("The cover and the working");
        paper.text(format_args!("Terms: {}.", treaty.summary));
        for step in working.as_ref().unwrap_or(&treaty.working) {
            paper.text(step);
        }
        Ok(())
    }
}

fn add_cause(paper: &mut Paper, cause: ClaimCause, policy: &PolicyId) {
    let mut facts = Facts::default();
    facts.add("Claim", cause.claim);
    facts.add("Policy", policy);
    facts.add("Date of loss", cause.loss_date);
    facts.add("Cause", cause.peril.as_deref().unwrap_or("not stated"));
    facts.add_known("Occurrence", cause.occurrence);
    paper.heading(HEADING);
    paper.facts(facts);
}

/// Adds the claim's figures, and gives the treaty's working.
fn add_claim(
    paper: &mut Paper,
    explanation: &Explanation,
    treaty: &TreatyReport,
    reinsurer: &Party,
) -> Vec<String> {
    let currency = explanation.currency;
    let mut table = Table::new(COLUMNS);
    add_gross(
        &mut table,
        currency,
        explanation.gross,
        Part::total(&explanation.coinsurers),
    );
    let mut steps = explanation.steps.iter();
    let Some(step) = steps.find(|step| step.part.treaty == treaty.treaty.treaty) else {
        paper.table(table);
        return vec!["The treaty no longer covers this claim.".to_owned()];
    };
    let earlier = explanation.steps.iter();
    let earlier = earlier.filter(|it| it.priority < step.priority);
    let taken: Amounts = earlier.map(|it| it.part.amounts).sum();
    if !taken.paid.is_zero() || !taken.outstanding.is_zero() {
        let label = "Recovered under earlier treaties";
        table.rows.push(row(label, currency, taken));
    }
    // The step holds our relief in the claim's currency, which is not what the reinsurer pays.
    if treaty.treaty.uses_book_rates_for(currency) {
        paper.table(table);
        paper.text(format_args!(
            "The treaty settles in {}. The working below gives the recovery from all reinsurers.",
            treaty.treaty.currency
        ));
        return step.working.clone();
    }
    table.rows.push(row(
        "Recovery from all reinsurers",
        currency,
        step.part.amounts,
    ));
    let own = step
        .part
        .reinsurers
        .iter()
        .filter(|part| part.party == *reinsurer);
    table.total = Some(row(
        "Your part",
        currency,
        own.map(|part| part.amounts).sum(),
    ));
    paper.table(table);
    step.working.clone()
}

/// Adds the occurrence's facts and figures, and gives the treaty's working.
fn add_occurrence(
    paper: &mut Paper,
    report: &OccurrenceReport,
    treaty: &TreatyReport,
) -> Vec<String> {
    let id = &treaty.treaty.treaty;
    let mut facts = Facts::default();
    facts.add("Occurrence", &report.occurrence);
    facts.add(
        "Dates of loss",
        format_args!("{} to {}", report.first_loss, report.last_loss),
    );
    facts.add(
        "Cause",
        if report.perils.is_empty() {
            "not stated".to_owned()
        } else {
            report.perils.join(", ")
        },
    );
    facts.add("Claims", report.claims);
    facts.add("Risks", report.risks);
    let mut table = Table::new(COLUMNS);
    for losses in &report.losses {
        if !losses.gross.is_zero() {
            add_gross(&mut table, losses.currency, losses.gross, losses.coinsured);
        }
        if let Some(ceded) = losses.ceded.get(id) {
            table
                .rows
                .push(row("Recovery from all reinsurers", losses.currency, *ceded));
        }
    }
    paper.heading(HEADING);
    paper.facts(facts);
    paper.table(table);
    let under_treaty = report.treaties.iter().filter(|it| it.treaty == *id);
    under_treaty.flat_map(|it| it.working.clone()).collect()
}

fn add_gross(table: &mut Table, currency: Currency, gross: Amounts, coinsured: Amounts) {
    table.rows.push(row("Gross loss", currency, gross));
    if !coinsured.is_zero() {
        table
            .rows
            .push(row("Our share of it", currency, gross - coinsured));
    }
}

fn row(label: &str, currency: Currency, amounts: Amounts) -> Row {
    let figures = [
        amounts.paid,
        amounts.outstanding,
        amounts.paid + amounts.outstanding,
    ];
    Row::new(
        format_args!("{label}, {currency}"),
        figures.map(|figure| currency.exact(figure).grouped()),
    )
}
