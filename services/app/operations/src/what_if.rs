//! The book's result beside what other treaties would have given.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result};
use cedent_assembly::book::Publication;
use cedent_contract::{Amounts, ServiceName, TreatyCommuted, TreatyId};
use cedent_money::{Amount, Currency};
use cedent_runtime::Book;
use cedent_service::JournalOffset;
use cedent_settlement::{Item, PositionFigures, PositionQuery, ProjectedTerms, Scope};
use cedent_splitter::{GapsQuery, TreatiesQuery, Treaty, TreatyReport};
use chrono::Datelike;
use serde::Serialize;

use crate::account_terms;
use crate::printout::Printout;
use crate::reading::all_pages;
use crate::table::row;
use crate::trial::{self, Treaties, Trial};

/// What a treaty's reinsurers hold in one underwriting year and currency, as booked and as tried.
#[derive(Serialize)]
pub struct Row {
    /// The year in which the treaty starts.
    pub underwriting_year: i32,
    /// The treaty's id.
    pub treaty: String,
    /// Of all the row's figures.
    pub currency: Currency,
    /// As the book has it.
    pub actual: Figures,
    /// Under the treaties that were tried.
    pub what_if: Figures,
}

/// What the whole panel holds.
#[derive(Serialize)]
pub struct Figures {
    /// As the position shows it. The price of a commutation counts as paid.
    #[serde(flatten)]
    pub held: PositionFigures,
    /// On the row of the treaty's own currency, as they will be when all premium is earned and no
    /// IBNR is left.
    #[serde(flatten)]
    pub terms: ProjectedTerms,
}

impl Figures {
    fn of(Side { amounts, terms }: Side, currency: Currency) -> Self {
        Self {
            held: PositionFigures::new(currency, amounts),
            terms: terms.exact(currency),
        }
    }

    /// cost = premium + reinstatement premium, billed or accrued − all commission − no-claims bonus
    fn cost(&self) -> Amount {
        let Self { held, terms } = self;
        held.premium + held.reinstatement_premium + held.accrued_reinstatement_premium
            - held.commission
            - terms.sliding_commission
            - terms.profit_commission
            - terms.no_claims_bonus
    }

    fn result_terms(&self) -> [(Item, Amount); 5] {
        let terms = &self.terms;
        [
            (Item::SlidingCommission, terms.sliding_commission),
            (Item::ProfitCommission, terms.profit_commission),
            (Item::NoClaimsBonus, terms.no_claims_bonus),
            (Item::LossCorridor, -terms.loss_corridor),
            (Item::LossRatioCap, -terms.loss_ratio_cap),
        ]
    }

    fn has_result_terms(&self) -> bool {
        self.result_terms()
            .iter()
            .any(|(_, amount)| !amount.is_zero())
    }

    /// recovered = paid + outstanding − corridor − cap
    fn recovered(&self) -> Amount {
        let Self { held, terms } = self;
        held.paid + held.outstanding - terms.loss_corridor - terms.loss_ratio_cap
    }
}

/// Cedes all the book's business under `treaties` in place of its own. The book is only read. The
/// rows are in the order of currency, year and treaty. `warn` gets each warning as it arises, since
/// the work can take long.
pub fn compare(
    book: &Book,
    treaties: &[&Publication],
    mut warn: impl FnMut(String),
) -> Result<Vec<Row>> {
    let through = book.settle()?;
    let mut comparison = Comparison::default();
    comparison.add_actual(book)?;
    let mut trial = Trial::new(book)?;
    for treaty in treaties {
        trial
            .publish(treaty, |_| Ok(()))?
            .into_iter()
            .for_each(&mut warn);
    }
    let programme: Vec<_> = treaties.iter().filter_map(|it| it.treaty_terms()).collect();
    for terms in &programme {
        for unknown in terms.unknown_predecessors(&programme) {
            warn(unknown.message);
        }
    }
    let mut commutations = Vec::new();
    trial.replay(book, through, Treaties::LeftOut, |entry| {
        commutations.extend(trial::internal_event::<TreatyCommuted>(entry)?);
        Ok(())
    })?;
    comparison.add_tried(&trial, &commutations)?;
    comparison.left_out.warnings().for_each(&mut warn);
    comparison.doubts.drain(..).for_each(&mut warn);
    let gaps = trial.query(&GapsQuery {
        after: None,
        limit: Some(1),
    })?;
    if let Some(gap) = gaps.items.first() {
        warn(format!(
            "these treaties would leave gaps, such as on policy {}: {gap}",
            gap.policy
        ));
    }
    Ok(comparison.into_rows())
}

#[derive(Default)]
struct Comparison {
    totals: BTreeMap<Key, Sides>,
    left_out: LeftOut,
    /// The book's own treaties.
    actual: BTreeMap<TreatyId, Treaty>,
    doubts: Vec<String>,
}

/// The treaties, on either side, that move money which the comparison does not count.
#[derive(Default)]
struct LeftOut {
    interest: BTreeSet<String>,
    expenses: BTreeSet<String>,
}

impl LeftOut {
    fn add(&mut self, TreatyReport { treaty, held, .. }: &TreatyReport) {
        let accounts = &treaty.accounts;
        let on_premium = accounts.premium_deposit.iter().map(|it| it.interest);
        let on_losses = accounts.loss_deposit.iter().map(|it| it.interest);
        if on_premium.chain(on_losses).any(|rate| !rate.is_zero()) {
            self.interest.insert(treaty.treaty.to_string());
        }
        let mut amounts = held.iter().map(|held| held.amounts);
        if amounts.any(|it| !it.expenses.is_zero() || !it.accrued_expenses.is_zero()) {
            self.expenses.insert(treaty.treaty.to_string());
        }
    }

    fn warnings(&self) -> impl Iterator<Item = String> {
        let kinds = [
            ("the interest that we pay on deposits", &self.interest),
            ("the handling expenses that we recover", &self.expenses),
        ];
        let found = kinds.into_iter().filter(|(_, ids)| !ids.is_empty());
        found.map(|(what, ids)| {
            let ids = Vec::from_iter(ids.iter().map(String::as_str)).join(", ");
            format!("the comparison leaves out {what} under {ids}")
        })
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    currency: Currency,
    underwriting_year: i32,
    treaty: String,
}

#[derive(Default)]
struct Sides {
    actual: Side,
    tried: Side,
}

#[derive(Default)]
struct Side {
    amounts: Amounts,
    terms: ProjectedTerms,
}

impl Side {
    fn is_empty(&self) -> bool {
        self.amounts.is_zero() && self.terms == ProjectedTerms::default()
    }
}

impl Key {
    fn of(treaty: &Treaty, currency: Currency) -> Self {
        Self {
            currency,
            underwriting_year: treaty.from.year(),
            treaty: treaty.treaty.to_string(),
        }
    }
}

impl Comparison {
    fn add_actual(&mut self, book: &Book) -> Result<()> {
        let position = book.query(&PositionQuery {
            by_year: true,
            ..PositionQuery::default()
        })?;
        for row in position.iter().filter(|row| row.scope == Scope::Treaty) {
            let key = Key {
                currency: row.currency,
                underwriting_year: row
                    .underwriting_year
                    .context("the position by year has a row with no year")?,
                treaty: row.name.clone(),
            };
            self.totals.entry(key).or_default().actual.amounts += row.amounts();
        }
        let reports = all_pages(|after| {
            book.query(&TreatiesQuery {
                after,
                ..TreatiesQuery::default()
            })
        })?;
        let commutations = commutations_in(book, &reports)?;
        self.add_terms(&reports, &commutations, |sides| &mut sides.actual);
        for TreatyReport { treaty, .. } in reports {
            self.doubts.extend(doubt_of_terms(&treaty));
            self.actual.insert(treaty.treaty.clone(), treaty);
        }
        Ok(())
    }

    /// A treaty has one version in the trial, and so one underwriting year.
    fn add_tried(&mut self, trial: &Trial, commutations: &[TreatyCommuted]) -> Result<()> {
        let reports = all_pages(|after| {
            trial.query(&TreatiesQuery {
                after,
                ..TreatiesQuery::default()
            })
        })?;
        self.add_terms(&reports, commutations, |sides| &mut sides.tried);
        for TreatyReport { treaty, held, .. } in reports {
            let actual = self.actual.get(&treaty.treaty);
            self.doubts
                .extend(actual.and_then(|actual| doubt_of_commutation(actual, &treaty)));
            let key = |currency| Key::of(&treaty, currency);
            for held in held {
                self.totals
                    .entry(key(held.currency))
                    .or_default()
                    .tried
                    .amounts += held.amounts;
            }
            // As in the position, the price of a commutation counts as paid.
            for commuted in commutations
                .iter()
                .filter(|commuted| commuted.treaty == treaty.treaty)
            {
                let price: Amount = commuted.prices.iter().map(|(_, price)| *price).sum();
                let sides = self.totals.entry(key(commuted.currency)).or_default();
                sides.tried.amounts.paid += price;
            }
        }
        Ok(())
    }

    fn add_terms(
        &mut self,
        reports: &[TreatyReport],
        commutations: &[TreatyCommuted],
        side: fn(&mut Sides) -> &mut Side,
    ) {
        let projected = account_terms::projected(reports, commutations);
        for report in reports {
            self.left_out.add(report);
            let treaty = &report.treaty;
            if let Some(terms) = projected.get(&treaty.terms.treaty) {
                let sides = self
                    .totals
                    .entry(Key::of(treaty, treaty.currency))
                    .or_default();
                side(sides).terms = *terms;
            }
        }
    }

    fn into_rows(self) -> Vec<Row> {
        self.totals
            .into_iter()
            .filter(|(_, sides)| !sides.actual.is_empty() || !sides.tried.is_empty())
            .map(|(key, sides)| Row {
                underwriting_year: key.underwriting_year,
                treaty: key.treaty,
                currency: key.currency,
                actual: Figures::of(sides.actual, key.currency),
                what_if: Figures::of(sides.tried, key.currency),
            })
            .collect()
    }
}

/// A reinsurer that is commuted keeps the terms of that day, and only the latest are known here.
fn doubt_of_terms(actual: &Treaty) -> Option<String> {
    if actual.version == 1 || actual.commuted_reinsurers.is_empty() {
        return None;
    }
    Some(format!(
        "`{}` has been amended, and the comparison puts its commuted reinsurers under its latest \
         account terms; their statements have those of their commutation",
        actual.treaty
    ))
}

/// The book's commutation may not fit the panel or the period that is tried.
fn doubt_of_commutation(actual: &Treaty, tried: &Treaty) -> Option<String> {
    if actual.commuted == tried.commuted && actual.commuted_reinsurers == tried.commuted_reinsurers
    {
        return None;
    }
    Some(format!(
        "a commutation of `{}` does not fit the treaty that is tried, so the what-if has neither \
         its price nor its end of cover",
        actual.treaty
    ))
}

/// The book's own commutations. Only the journal has their prices, and only result terms need them.
fn commutations_in(book: &Book, reports: &[TreatyReport]) -> Result<Vec<TreatyCommuted>> {
    let mut commutations = Vec::new();
    if !reports
        .iter()
        .any(|it| it.treaty.accounts.has_result_terms())
    {
        return Ok(commutations);
    }
    for entry in book.journal(ServiceName::ReinsuranceSplitter, JournalOffset::default()) {
        commutations.extend(trial::internal_event::<TreatyCommuted>(&entry?)?);
    }
    Ok(commutations)
}

/// Each treaty's cost and recoveries on both sides, with totals by year and currency.
pub fn write(out: &mut Printout, rows: &[Row]) {
    if rows.is_empty() {
        out.line("Nothing is ceded, and nothing would be.");
        return;
    }
    let mut table_rows = Vec::new();
    for in_currency in rows.chunk_by(|a, b| a.currency == b.currency) {
        for in_year in in_currency.chunk_by(|a, b| a.underwriting_year == b.underwriting_year) {
            let year = in_year[0].underwriting_year.to_string();
            for row in in_year {
                table_rows.push(totals(&year, &row.treaty, std::slice::from_ref(row)));
            }
            // Otherwise the year's total would repeat the row above or below it.
            if in_year.len() > 1 && in_year.len() < in_currency.len() {
                table_rows.push(totals(&year, "All treaties", in_year));
            }
        }
        table_rows.push(totals("All", "All treaties", in_currency));
    }
    let header = [
        "Year",
        "Treaty",
        "Currency",
        "Cost",
        "What-if cost",
        "Recovered",
        "What-if recovered",
        "Gain",
    ];
    out.table(&header, table_rows);
    out.line("Cost is premium and reinstatement premium, less commission. Recovered is paid and outstanding.");
    let has_terms = |row: &Row| row.actual.has_result_terms() || row.what_if.has_result_terms();
    if rows.iter().any(has_terms) {
        out.line("Both are after these account terms, as they will be once all premium is earned:");
        write_terms(out, rows);
    }
    out.line("Gain is how much better off we would have been.");
}

fn write_terms(out: &mut Printout, rows: &[Row]) {
    let mut table_rows = Vec::new();
    for of_treaty in rows {
        let currency = of_treaty.currency;
        let tried = of_treaty.what_if.result_terms().map(|(_, amount)| amount);
        for ((item, actual), tried) in of_treaty.actual.result_terms().into_iter().zip(tried) {
            if !actual.is_zero() || !tried.is_zero() {
                let labels = [of_treaty.treaty.as_str(), item.label(), currency.code()];
                table_rows.push(row(labels, [actual, tried].map(|it| currency.exact(it))));
            }
        }
    }
    let header = [
        "Treaty",
        "Term",
        "Currency",
        "Due to us",
        "What-if due to us",
    ];
    out.table(&header, table_rows);
}

/// One table row for the sum of `rows`, which are in one currency and are not none.
///
/// gain = (what-if recovered − what-if cost) − (recovered − cost)
fn totals(year: &str, treaty: &str, rows: &[Row]) -> Vec<String> {
    let currency = rows[0].currency;
    let sum = |figure: fn(&Row) -> Amount| rows.iter().map(figure).sum::<Amount>();
    let cost = sum(|row| row.actual.cost());
    let tried_cost = sum(|row| row.what_if.cost());
    let recovered = sum(|row| row.actual.recovered());
    let tried_recovered = sum(|row| row.what_if.recovered());
    let gain = (tried_recovered - tried_cost) - (recovered - cost);
    let figures = [cost, tried_cost, recovered, tried_recovered, gain];
    row(
        [year, treaty, currency.code()],
        figures.map(|amount| currency.exact(amount)),
    )
}
