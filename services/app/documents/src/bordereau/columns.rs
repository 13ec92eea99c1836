//! The columns of each bordereau. Programs read them, so a new one goes at the end.

use std::fmt::Display;

use cedent_coinsurance::ClaimCause;
use cedent_contract::Party;
use cedent_money::{Amount, Rate};
use cedent_settlement::{ClaimLine, GrossClaim, PremiumLine, Section, StatementId};
use cedent_tabular::Cell;

/// The columns that name the account, before those of either bordereau.
pub(super) const HEAD: &[&str] = &[
    "Statement",
    "Counterparty",
    "Treaty",
    "Underwriting year",
    "Period",
    "Currency",
];

pub(super) struct Column {
    pub heading: &'static str,
    pub has_total: bool,
}

const fn plain(heading: &'static str) -> Column {
    Column {
        heading,
        has_total: false,
    }
}

const fn summed(heading: &'static str) -> Column {
    Column {
        heading,
        has_total: true,
    }
}

pub(super) const PREMIUM: &[Column] = &[
    plain("Policy"),
    plain("Item"),
    plain("From"),
    plain("To"),
    plain("Late from"),
    summed("Sum insured"),
    summed("Premium"),
    summed("Commission"),
    plain("Movement"),
    summed("Gross sum insured"),
    summed("Gross premium"),
    plain("Our share"),
    plain("Ceded share"),
];

pub(super) const CLAIMS: &[Column] = &[
    plain("Claim"),
    plain("Policy"),
    plain("Loss date"),
    plain("Late from"),
    summed("Paid this period"),
    summed("Salvage this period"),
    summed("Paid before"),
    summed("Reserve"),
    summed("Total incurred"),
    summed("Expenses this period"),
    summed("Gross paid to date"),
    summed("Gross reserve"),
    plain("Our share"),
    plain("Ceded share"),
    plain("Peril"),
    plain("Occurrence"),
    plain("Status"),
];

pub(super) fn head(
    statement: Option<StatementId>,
    counterparty: &Party,
    section: &Section,
    period: String,
) -> [Cell; HEAD.len()] {
    [
        text(statement),
        counterparty.as_str().into(),
        text(section.treaty.as_ref()),
        Cell::Number(section.underwriting_year.into()),
        period.into(),
        section.currency.code().into(),
    ]
}

pub(super) fn premium(line: PremiumLine) -> [Cell; PREMIUM.len()] {
    let gross = line.gross.as_ref();
    [
        text(line.policy),
        line.item.label().into(),
        line.from.into(),
        line.to.into(),
        text(line.late_from),
        number(line.sum_insured),
        number(line.premium),
        number(line.commission),
        text(gross.map(|gross| gross.movement.label())),
        gross.map_or(Cell::Empty, |gross| number(gross.sum_insured)),
        gross.map_or(Cell::Empty, |gross| number(gross.premium)),
        share(gross.and_then(|gross| gross.shares.our_share)),
        share(gross.and_then(|gross| gross.shares.ceded_share)),
    ]
}

pub(super) fn claim(line: ClaimLine, cause: Option<ClaimCause>) -> [Cell; CLAIMS.len()] {
    let claim = match (line.claim, &line.occurrence) {
        (Some(claim), _) => claim.to_string(),
        (None, Some(occurrence)) => format!("(the rest of {occurrence})"),
        (None, None) if line.retained => "(kept by us under corridor and cap)".to_owned(),
        (None, None) => "(the treaty as a whole)".to_owned(),
    };
    let gross = line.gross.as_ref();
    let cause = cause.as_ref();
    let occurrence = cause.map_or(&line.occurrence, |cause| &cause.occurrence);
    [
        claim.into(),
        text(line.policy),
        line.loss_date.into(),
        text(line.late_from),
        number(line.paid),
        number(line.salvage),
        number(line.paid_before),
        number(line.reserve),
        number(line.incurred),
        number(line.expenses),
        gross.map_or(Cell::Empty, |gross| number(gross.paid)),
        gross.map_or(Cell::Empty, |gross| number(gross.reserve)),
        share(gross.and_then(|gross| gross.shares.our_share)),
        share(gross.and_then(|gross| gross.shares.ceded_share)),
        text(cause.and_then(|cause| cause.peril.as_ref())),
        text(occurrence.as_ref()),
        text(gross.map(status)),
    ]
}

/// It follows from the figures, so that it is the status at the period's end and not today's.
fn status(gross: &GrossClaim) -> &'static str {
    if !gross.reserve.is_zero() {
        "Open"
    } else if gross.paid.is_zero() {
        "Nil"
    } else {
        "Settled"
    }
}

fn share(share: Option<Rate>) -> Cell {
    share.map_or(Cell::Empty, |share| Cell::Number(share.value()))
}

fn text(value: Option<impl Display>) -> Cell {
    value.map_or(Cell::Empty, |value| value.to_string().into())
}

pub(super) fn number(amount: Amount) -> Cell {
    Cell::Number(if amount.is_zero() {
        amount.value().abs()
    } else {
        amount.value()
    })
}
