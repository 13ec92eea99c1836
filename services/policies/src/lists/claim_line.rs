//! A claim's line in the list of all claims.

use cedent_contract::ClaimId;
use cedent_money::Currency;
use cedent_service::{Result, State, Table};

use super::lines::{LineFields, NewLine, each_line, escape, row_of};
use crate::claim::{Claim, ClaimSource};

const CLAIM_LINES: Table<u64, String> = Table::new(98);
/// One tick can pay any number of benefits, so each has a row of its own.
const BENEFIT_LINES: Table<ClaimId, String> = Table::new(99);

/// Writes a claim's line.
pub(crate) fn list_claim(state: &mut State, claim: &Claim, currency: Currency) -> Result<()> {
    let facts = &claim.facts;
    let mut line = NewLine::new(claim.id().as_str());
    line.add(escape(facts.policy.as_str()));
    line.add(claim.status);
    line.add_date(facts.loss_date);
    line.add(currency);
    line.add(currency.exact(claim.paid()));
    line.add(currency.exact(claim.outstanding()));
    line.add(currency.exact(facts.salvage));
    line.add(escape(facts.occurrence.as_deref().unwrap_or_default()));
    line.add_name(facts.peril.as_deref());
    if claim.source == ClaimSource::Benefit {
        return line.store(state, &BENEFIT_LINES, claim.id());
    }
    line.store(state, &CLAIM_LINES, &row_of(&claim.commands)?)
}

/// A stored line. Its fields stay text until a query needs their value.
pub(super) struct ClaimLine<'a> {
    pub id: &'a str,
    pub policy: &'a str,
    pub status: &'a str,
    pub loss_date: &'a str,
    pub currency: &'a str,
    pub paid: &'a str,
    pub outstanding: &'a str,
    /// With subrogation.
    pub salvage: &'a str,
    /// As the claim spells it.
    pub occurrence: &'a str,
    pub peril: &'a str,
}

/// Calls `visit` with the line of every claim and benefit.
pub(super) fn each_claim(
    state: &State,
    mut visit: impl FnMut(ClaimLine) -> Result<()>,
) -> Result<()> {
    let mut read = |text: &str| {
        let mut fields = LineFields::of(text);
        visit(ClaimLine {
            id: fields.text()?,
            policy: fields.text()?,
            status: fields.text()?,
            loss_date: fields.text()?,
            currency: fields.text()?,
            paid: fields.text()?,
            outstanding: fields.text()?,
            salvage: fields.text()?,
            occurrence: fields.text()?,
            peril: fields.text()?,
        })
    };
    each_line(state, &CLAIM_LINES, &mut read)?;
    each_line(state, &BENEFIT_LINES, &mut read)
}
