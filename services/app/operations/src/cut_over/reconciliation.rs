//! What a book took over at its cut-over, to hold against the other system's balances.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use cedent_contract::{Party, TreatyId, same_name};
use cedent_money::{Amount, Currency};
use cedent_runtime::Book;
use cedent_settlement::{DepositKind, Opening, OpeningQuery, PositionQuery, PositionRow};
use cedent_splitter::{PositionWarningsQuery, TreatiesQuery, TreatyTerms};
use serde::Serialize;

use crate::printout::Printout;
use crate::reading::{WithWarnings, all_pages};
use crate::report::position;
use crate::table::{or_blank, row};

/// The opening balances, and the history that has been loaded.
#[derive(Serialize)]
pub struct Reconciliation {
    /// As `book.open` stated them.
    #[serde(flatten)]
    pub opening: Opening,
    /// The position at the cut-over.
    pub history: Vec<PositionRow>,
}

/// One counterparty's balances in one currency, or all of theirs together.
#[derive(Clone, Copy, Default)]
struct Totals {
    owed_by_us: Amount,
    owed_to_us: Amount,
    deposits: Amount,
}

/// The reconciliation of a book that has been opened.
pub fn gather(book: &Book) -> Result<WithWarnings<Reconciliation>> {
    book.settle()?;
    let opening = book.query(&OpeningQuery {})?;
    let history = book.query(&PositionQuery {
        as_at: Some(opening.date),
        ..PositionQuery::default()
    })?;
    let treaties = all_pages(|after| {
        book.query(&TreatiesQuery {
            after,
            ..TreatiesQuery::default()
        })
    })?;
    let treaties: Vec<TreatyTerms> = treaties.into_iter().map(|it| it.treaty.terms).collect();
    let mut warnings = doubts(&opening, &treaties);
    warnings.extend(book.query(&PositionWarningsQuery {})?);
    Ok(WithWarnings {
        warnings,
        value: Reconciliation { opening, history },
    })
}

/// Where the balances and the treaties in the book do not fit together.
fn doubts(opening: &Opening, treaties: &[TreatyTerms]) -> Vec<String> {
    let find = |id: &TreatyId| treaties.iter().find(|terms| terms.treaty == *id);
    let mut doubts = BTreeSet::new();
    let deposits = opening
        .deposits
        .iter()
        .map(|it| (&it.treaty, &it.counterparty));
    let billed = opening
        .billed
        .iter()
        .map(|it| (&it.treaty, &it.counterparty));
    let of_terms: Vec<(&TreatyId, &Party)> = deposits.chain(billed).collect();
    for (id, _) in of_terms.iter().filter(|(id, _)| find(id).is_none()) {
        doubts.insert(format!(
            "treaty {id} is not in the book; its deposits and adjustments wait until it is"
        ));
    }
    let unpaid = opening.unpaid.iter().map(|it| &it.item);
    let unpaid = unpaid.filter_map(|item| Some((item.treaty.as_ref()?, &item.counterparty)));
    for (id, party) in unpaid.chain(of_terms) {
        let Some(terms) = find(id) else { continue };
        let mut panel = terms.panel.iter();
        if !panel.any(|member| same_name(member.reinsurer.as_str(), party.as_str())) {
            doubts.insert(format!(
                "`{party}` is not on the panel of {id}; check the name"
            ));
        }
    }
    for terms in treaties.iter().filter(|terms| terms.from <= opening.date) {
        let id = &terms.treaty;
        let accounts = &terms.accounts;
        for (kind, name, is_agreed) in [
            (
                DepositKind::PremiumDeposit,
                "premium",
                accounts.premium_deposit.is_some(),
            ),
            (
                DepositKind::LossDeposit,
                "loss",
                accounts.loss_deposit.is_some(),
            ),
        ] {
            let mut deposits = opening.deposits.iter();
            if is_agreed && !deposits.any(|it| it.treaty == *id && it.kind == kind) {
                doubts.insert(format!(
                    "treaty {id} has a {name} deposit, but none is listed, so none will be released"
                ));
            }
        }
    }
    doubts.into_iter().collect()
}

/// The unpaid items, the balances by counterparty, and the history.
pub fn write(out: &mut Printout, reconciliation: &Reconciliation) {
    let Reconciliation { opening, history } = reconciliation;
    out.line(format_args!(
        "The book is open from the end of {}.",
        opening.date
    ));
    let items = opening.unpaid.iter().map(|listed| {
        let item = &listed.item;
        let labels = [
            listed.statement.to_string(),
            item.counterparty.to_string(),
            or_blank(item.treaty.as_ref()),
            or_blank(item.reference.as_ref()),
            item.due.unwrap_or(opening.date).to_string(),
            item.currency.to_string(),
        ];
        row(labels, [item.amount, listed.unpaid])
    });
    let header = [
        "Statement",
        "Counterparty",
        "Treaty",
        "Reference",
        "Due",
        "Currency",
        "Due to them",
        "Unpaid today",
    ];
    out.section("Unpaid at the cut-over", &header, items);
    let header = [
        "Counterparty",
        "Currency",
        "Owed by us",
        "Owed to us",
        "Net due to them",
        "Deposits held",
    ];
    out.section("Balances at the cut-over", &header, balance_rows(opening));
    let billed = opening.billed.iter().map(|billed| {
        let labels = [
            billed.counterparty.to_string(),
            billed.treaty.to_string(),
            billed.kind.label().to_owned(),
            billed.currency.to_string(),
        ];
        row(labels, [billed.amount])
    });
    let header = ["Counterparty", "Treaty", "Item", "Currency", "Due to them"];
    out.section("Adjustments billed so far", &header, billed);
    out.heading("History up to the cut-over");
    position::write(out, history);
}

/// A row for each counterparty, and a total for each currency.
fn balance_rows(opening: &Opening) -> Vec<Vec<String>> {
    let mut by_currency = BTreeMap::<Currency, BTreeMap<&Party, Totals>>::new();
    for item in opening.unpaid.iter().map(|listed| &listed.item) {
        let parties = by_currency.entry(item.currency).or_default();
        let totals = parties.entry(&item.counterparty).or_default();
        totals.owed_by_us += item.amount.max(Amount::ZERO);
        totals.owed_to_us -= item.amount.min(Amount::ZERO);
    }
    for deposit in &opening.deposits {
        let parties = by_currency.entry(deposit.currency).or_default();
        parties.entry(&deposit.counterparty).or_default().deposits += deposit.amount;
    }
    let mut rows = Vec::new();
    for (currency, parties) in by_currency {
        let mut all = Totals::default();
        for (party, totals) in parties {
            all.owed_by_us += totals.owed_by_us;
            all.owed_to_us += totals.owed_to_us;
            all.deposits += totals.deposits;
            rows.push(balance_row(party.as_str(), currency, totals));
        }
        rows.push(balance_row("Total", currency, all));
    }
    rows
}

fn balance_row(name: &str, currency: Currency, totals: Totals) -> Vec<String> {
    let net = totals.owed_by_us - totals.owed_to_us;
    let figures = [totals.owed_by_us, totals.owed_to_us, net, totals.deposits];
    row(
        [name, currency.code()],
        figures.map(|amount| currency.exact(amount)),
    )
}
