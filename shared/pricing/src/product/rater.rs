//! A tariff with its tables read and all worked out that does not depend on a quote.

use super::grid::Grid;
use super::keyed_table::KeyedTable;
use super::lookup::RateRow;
use super::tariff::{
    CreditLifeTariff, GroupTariff, LifeTariff, OccupationalTariff, TableNames, Tariff,
};
use crate::current::ProductDefinition;
use crate::fault::{Check, Checked, FaultCode, ItemPath, listed, refuse};
use crate::life::{Accrual, AgeMix, AgeTable, Interest, LifeKind, LifeTable, Sex, group_rate};
use crate::nonlife::{RiskPremium, TemporaryDisability};
use crate::{Load, Rates, Real, Worksheet};
use cedent_money::{Amount, Rate};
use std::collections::BTreeMap;

type Tables = BTreeMap<String, AgeTable>;

/// A tariff made ready to rate. A list of rates has one for each sales structure.
#[derive(Debug, Clone)]
pub(crate) enum Rater {
    Flat(Rate),
    Table(Grid),
    RateLookup(KeyedTable),
    Amount(Amount),
    AmountLookup(KeyedTable),
    /// Rates that a method worked out from statistics, the same for every quote.
    Derived(Vec<Rates>),
    /// Rates on one monthly payment of the quote's loan.
    Disability(TemporaryDisability, Vec<Rates>),
    CreditDefault(Rate),
    Life {
        basis: LifeBasis,
        kind: LifeKind,
        loads: Vec<Load>,
    },
    Occupational {
        basis: LifeBasis,
        tariff: OccupationalTariff,
        disability: LifeTable,
    },
    CreditLife {
        basis: LifeBasis,
        loan_rate: Real,
        group: Option<GroupRates>,
    },
    RiskPremium(RiskPremium),
    Savings {
        basis: LifeBasis,
        accrual: Accrual,
    },
}

#[derive(Debug, Clone)]
pub(crate) struct LifeBasis {
    pub interest: Interest,
    /// By sex, with `None` for any.
    tables: Vec<(Option<Sex>, LifeTable)>,
}

impl Tariff {
    /// Works out all that does not depend on a quote. `loads` has one for each sales structure.
    pub(super) fn compile(
        &self,
        loads: &[Load],
        product: &ProductDefinition,
        sheet: &mut Worksheet,
    ) -> Checked<Rater> {
        let tables = &product.tables;
        let mut by_load = |rates: &dyn Fn(Load, &mut Worksheet) -> Checked<Rates>| {
            loads
                .iter()
                .map(|load| rates(*load, sheet))
                .collect::<Checked<Vec<Rates>>>()
        };
        match self {
            Self::Rate(rate) => check_gross_rate("", *rate).map(|()| Rater::Flat(*rate)),
            Self::RateTable(rows) => rate_table(rows).map(Rater::Table),
            Self::RateLookup(table) => KeyedTable::new(table, product, |check, field, rate| {
                check.share(field, rate)
            })
            .map(Rater::RateLookup),
            Self::Amount(amount) => {
                let mut check = Check::default();
                check.amount("", *amount);
                check.done().map(|()| Rater::Amount(*amount))
            }
            Self::AmountLookup(table) => KeyedTable::new(table, product, |check, field, amount| {
                check.amount(field, Amount::new(amount.value()));
            })
            .map(Rater::AmountLookup),
            Self::Method1(inputs) => {
                by_load(&|load, sheet| inputs.rates(load, sheet)).map(Rater::Derived)
            }
            Self::Method2(inputs) => {
                by_load(&|load, sheet| inputs.rates(load, sheet)).map(Rater::Derived)
            }
            Self::TemporaryDisability(inputs) => Ok(Rater::Disability(
                inputs.clone(),
                by_load(&|load, sheet| inputs.rates(load, sheet))?,
            )),
            Self::CreditDefault(tariff) => {
                check_gross_rate("rate", tariff.rate).map(|()| Rater::CreditDefault(tariff.rate))
            }
            Self::Life(tariff) => tariff.compile(tables),
            Self::OccupationalLife(tariff) => tariff.compile(tables),
            Self::CreditLife(tariff) => tariff.compile(loads, tables),
            Self::RiskPremium(inputs) => inputs
                .premium(sheet)
                .map(|_| Rater::RiskPremium(inputs.clone())),
            Self::SafePremium(inputs) => {
                by_load(&|load, sheet| inputs.rates(load, sheet)).map(Rater::Derived)
            }
            Self::Method1Portfolio(inputs) => {
                let portfolio = product
                    .covers
                    .iter()
                    .filter_map(|cover| match &cover.tariff {
                        Self::Method1Portfolio(risk) => Some(risk),
                        _ => None,
                    });
                by_load(&|load, sheet| inputs.rates_within(portfolio.clone(), load, sheet))
                    .map(Rater::Derived)
            }
            Self::SavingsEndowment(tariff) => {
                let basis = LifeBasis::new(&tariff.table, tariff.interest, tables)?;
                Ok(Rater::Savings {
                    basis,
                    accrual: tariff.accrual,
                })
            }
        }
    }
}

/// The gross group rate of a credit-life cover, for each sales structure.
#[derive(Debug, Clone)]
pub(crate) struct GroupRates {
    pub tariff: GroupTariff,
    pub rates: Vec<f64>,
}

impl Rater {
    pub fn keyed_table(&self) -> Option<&KeyedTable> {
        match self {
            Self::RateLookup(table) | Self::AmountLookup(table) => Some(table),
            _ => None,
        }
    }

    pub fn life_basis(&self) -> Option<&LifeBasis> {
        match self {
            Self::Life { basis, .. }
            | Self::Occupational { basis, .. }
            | Self::CreditLife { basis, .. }
            | Self::Savings { basis, .. } => Some(basis),
            _ => None,
        }
    }
}

impl LifeBasis {
    fn new(names: &TableNames, interest: Real, tables: &Tables) -> Checked<Self> {
        let mut check = Check::default();
        if names.any.is_some() == (names.male.is_some() || names.female.is_some()) {
            check.invalid(
                "table",
                "name a table for male, female or both, or else one for any",
            );
        }
        let mut lives = Vec::new();
        for (sex, name) in [
            (Some(Sex::Male), &names.male),
            (Some(Sex::Female), &names.female),
            (None, &names.any),
        ] {
            let Some(name) = name else { continue };
            let table = read_named_table(tables, name, |table| LifeTable::new(table, sex));
            let field = format_args!("table.{}", sex.map_or("any", Sex::as_str));
            if let Some(table) = check.keep_under(field, table) {
                lives.push((sex, table));
            }
        }
        let interest = check.keep(Interest::new(interest));
        check.finish(interest.map(|interest| Self {
            interest,
            tables: lives,
        }))
    }

    /// The sex of each table, with `None` for any.
    pub fn sexes(&self) -> impl Iterator<Item = Option<Sex>> + Clone {
        self.tables.iter().map(|(sex, _)| *sex)
    }

    pub fn table(&self, sex: Option<Sex>) -> Option<&LifeTable> {
        self.tables
            .iter()
            .find(|(table_sex, _)| table_sex.is_none() || *table_sex == sex)
            .map(|(_, table)| table)
    }
}

/// Reads a table that a tariff names, and names it in any fault.
fn read_named_table<T>(
    tables: &Tables,
    name: &str,
    reader: impl Fn(&AgeTable) -> Checked<T>,
) -> Checked<T> {
    let Some(table) = tables.get(name) else {
        let message = format_args!(
            "there is no table `{name}`; the product has {}",
            listed(tables.keys())
        );
        return refuse(FaultCode::Unknown, "", message);
    };
    reader(table).map_err(|mut faults| {
        faults
            .iter_mut()
            .for_each(|fault| fault.message = format!("{name}: {}", fault.message));
        faults
    })
}

fn check_gross_rate(field: impl std::fmt::Display, rate: Rate) -> Checked<()> {
    let mut check = Check::default();
    check.share(field, rate);
    check.done()
}

fn rate_table(rows: &[RateRow]) -> Checked<Grid> {
    let mut check = Check::default();
    for (i, row) in rows.iter().enumerate() {
        check.keep(check_gross_rate(ItemPath("", i, "rate"), row.rate));
    }
    let rows: Vec<_> = rows
        .iter()
        .enumerate()
        .map(|(i, row)| (format!("[{i}]"), row.clone()))
        .collect();
    let grid = check.keep(Grid::new(&rows, None));
    check.finish(grid)
}

impl LifeTariff {
    fn compile(&self, tables: &Tables) -> Checked<Rater> {
        let mut check = Check::default();
        let basis = check.keep(LifeBasis::new(&self.table, self.interest, tables));
        let loads = self.loads.iter().enumerate();
        let loads = loads
            .filter_map(|(i, load)| check.keep_under(ItemPath("loads", i, ""), Load::new(*load)))
            .collect();
        if !self.loads.is_empty() && self.kind != LifeKind::Endowment {
            check.invalid("loads", "only an endowment takes loads by policy year");
        }
        check.finish(basis.map(|basis| Rater::Life {
            basis,
            kind: self.kind,
            loads,
        }))
    }
}

impl OccupationalTariff {
    fn compile(&self, tables: &Tables) -> Checked<Rater> {
        let mut check = Check::default();
        let basis = check.keep(LifeBasis::new(&self.table, self.interest, tables));
        let disability = read_named_table(tables, &self.disability_table, |table| {
            LifeTable::new(table, None)
        });
        let disability = check.keep_under("disability_table", disability);
        check.count("retirement_age", self.retirement_age, 120);
        check.share("survival_refund", self.survival_refund);
        check.share("death_refund", self.death_refund);
        let (basis, disability) = check.finish(basis.zip(disability))?;
        Ok(Rater::Occupational {
            basis,
            tariff: self.clone(),
            disability,
        })
    }
}

impl CreditLifeTariff {
    fn compile(&self, loads: &[Load], tables: &Tables) -> Checked<Rater> {
        let mut check = Check::default();
        let basis = check.keep(LifeBasis::new(&self.table, self.interest, tables));
        let Real(loan_rate) = self.loan_rate;
        check.range(
            (0.0..=10.0).contains(&loan_rate),
            "loan_rate",
            loan_rate,
            "from 0 to 10",
        );
        let group = self.group.as_ref().zip(basis.as_ref());
        let group = group.and_then(|(group, basis)| {
            check.keep_under("group", group.compile(basis, loads, tables))
        });
        check.finish(basis.map(|basis| Rater::CreditLife {
            basis,
            loan_rate: self.loan_rate,
            group,
        }))
    }
}

impl GroupTariff {
    fn compile(&self, basis: &LifeBasis, loads: &[Load], tables: &Tables) -> Checked<GroupRates> {
        let mut check = Check::default();
        let mix = check.keep_under(
            "age_mix",
            read_named_table(tables, &self.age_mix, AgeMix::new),
        );
        if let Some(digits) = self.rate_digits {
            check.count("rate_digits", digits, 12);
        }
        let lives = basis
            .table(Some(Sex::Male))
            .zip(basis.table(Some(Sex::Female)));
        if lives.is_none() {
            check.missing("", "a group rate needs a life table for both sexes");
        }
        let (mix, (male, female)) = check.finish(mix.zip(lives))?;
        let rate = |load: &Load| {
            group_rate(
                [male, female],
                &mix,
                &basis.interest,
                *load,
                self.confidence,
                &mut Worksheet::default(),
            )
        };
        Ok(GroupRates {
            tariff: self.clone(),
            rates: loads.iter().map(rate).collect::<Checked<_>>()?,
        })
    }
}
