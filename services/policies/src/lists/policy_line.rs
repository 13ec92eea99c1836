//! A policy's line in the list of all policies.

use cedent_contract::day_after;
use cedent_money::Amount;
use cedent_service::{Result, State, Table};
use chrono::NaiveDate;

use super::lines::{LineFields, NewLine, day_number, parse, row_of};
use crate::contract::Contract;
use crate::policy::PolicyStatus;

pub(super) const POLICY_LINES: Table<u64, String> = Table::new(97);

/// What the passing of time changes in a policy's line.
#[derive(PartialEq)]
struct Stage {
    status: PolicyStatus,
    sum_insured: Amount,
}

/// Writes the line of a policy that is up to date through `day`.
///
/// An imported policy is not stored again as days pass, so the line ends with its status and sum
/// insured on `day`, and then each later date on which they change, with what they become.
pub(crate) fn list_policy(
    state: &mut State,
    contract: &Contract,
    day: NaiveDate,
    arrears: Amount,
) -> Result<()> {
    let policy = &contract.policy;
    let terms = contract.terms();
    let current = term_on(contract, day);
    let mut line = NewLine::new(contract.id().as_str());
    line.add(policy.channel().map_or("", |channel| channel.as_str()));
    line.add_name(Some(current.line_of_business()));
    line.add(contract.currency);
    line.add_name(policy.customer());
    line.add_name(current.policy.risk());
    line.add_date(terms.first().map_or(contract.from, |term| term.from));
    line.add_date(terms.last().map_or(contract.to, |term| term.to));
    let premium: Amount = terms.iter().map(|term| term.premium()).sum();
    line.add(contract.currency.exact(premium));
    if arrears.is_positive() {
        line.add(contract.currency.exact(arrears));
    } else {
        line.add(0);
    }
    match policy.expires_on() {
        Some(last_day) if policy.renewed_as.is_none() => line.add_date(last_day),
        _ => line.add(""),
    }
    let mut stage = Stage::on(contract, day);
    stage.add_to(&mut line);
    for date in dates_of_change(&terms, day) {
        let next = Stage::on(contract, date);
        if next != stage {
            line.add_date(date);
            next.add_to(&mut line);
            stage = next;
        }
    }
    line.store(state, &POLICY_LINES, &row_of(&policy.commands)?)
}

/// The dates after `day` on which the status or the sum insured may change, in order. The diary
/// stores a policy again when a later policy year starts.
fn dates_of_change(terms: &[&Contract], day: NaiveDate) -> Vec<NaiveDate> {
    let mut dates = Vec::new();
    for term in terms {
        dates.extend([term.first_day(), day_after(term.last_day())]);
        let endorsements = term.policy.endorsements.iter();
        dates.extend(endorsements.filter_map(|endorsement| endorsement.effective));
    }
    // Between two terms, a policy is shown by the nearer one.
    for pair in terms.windows(2) {
        let middle = pair[0].last_day() + (pair[1].from - pair[0].last_day()) / 2;
        dates.extend([middle, day_after(middle), day_after(pair[0].to)]);
    }
    dates.retain(|date| *date > day);
    dates.sort();
    dates
}

fn term_on<'a, 'b>(contract: &'a Contract<'b>, date: NaiveDate) -> &'a Contract<'b> {
    let key = contract.policy.term_on(date).term_key();
    let mut others = contract.other_terms.iter();
    let other = others.find(|term| term.policy.term_key() == key);
    other.unwrap_or(contract)
}

impl Stage {
    fn on(contract: &Contract, date: NaiveDate) -> Self {
        let term = term_on(contract, date);
        let sum_insured = term.conditions_on(date).year_on(date).sum_insured;
        Self {
            status: term.status(date),
            sum_insured: contract.currency.exact(sum_insured),
        }
    }

    fn add_to(&self, line: &mut NewLine) {
        line.add(self.status);
        line.add(self.sum_insured);
    }
}

/// A stored line as it is on a date. Its fields stay text until a query needs their value.
pub(super) struct PolicyLine<'a> {
    pub id: &'a str,
    pub channel: &'a str,
    pub line_of_business: &'a str,
    pub currency: &'a str,
    pub customer: &'a str,
    pub risk: &'a str,
    pub from: &'a str,
    pub to: &'a str,
    pub premium: &'a str,
    pub arrears: &'a str,
    /// Its last day; empty if it has ended early or has a renewal.
    pub renewal_due: &'a str,
    pub status: &'a str,
    pub sum_insured: &'a str,
}

impl<'a> PolicyLine<'a> {
    pub fn read(text: &'a str, today: NaiveDate) -> Result<Self> {
        let mut fields = LineFields::of(text);
        let mut line = Self {
            id: fields.text()?,
            channel: fields.text()?,
            line_of_business: fields.text()?,
            currency: fields.text()?,
            customer: fields.text()?,
            risk: fields.text()?,
            from: fields.text()?,
            to: fields.text()?,
            premium: fields.text()?,
            arrears: fields.text()?,
            renewal_due: fields.text()?,
            status: fields.text()?,
            sum_insured: fields.text()?,
        };
        while let Some(date) = fields.text_if_any()
            && parse::<i32>(date)? <= day_number(today)
        {
            line.status = fields.text()?;
            line.sum_insured = fields.text()?;
        }
        Ok(line)
    }

    pub fn is_in_arrears(&self) -> bool {
        self.arrears != "0"
    }
}
