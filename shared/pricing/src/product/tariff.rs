//! A cover's method and statistics, and what they compile to.

use std::collections::BTreeMap;

use cedent_money::Rate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::lookup::{Grid, RateRow};
use crate::current::ProductDefinition;
use crate::fault::{Check, Checked, FaultCode, Item, listed, refuse};
use crate::life::{Accrual, AgeMix, AgeTable, Interest, LifeKind, LifeTable, Sex, group_rate};
use crate::nonlife::{Method1, Method2, RiskPremium, SafePremium, TemporaryDisability};
use crate::{Load, Rates, Real, Worksheet};

/// How a cover's rate is found. The load is the product's.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Tariff {
    /// One gross rate for a year.
    Rate(Rate),
    /// Gross rates for a year, by attributes of the risk.
    RateTable(Vec<RateRow>),
    #[serde(rename = "method-1")]
    Method1(Method1),
    #[serde(rename = "method-2")]
    Method2(Method2),
    TemporaryDisability(TemporaryDisability),
    CreditDefault(CreditDefaultTariff),
    Life(LifeTariff),
    OccupationalLife(OccupationalTariff),
    CreditLife(CreditLifeTariff),
    /// A quote's sum insured is the limit of each loss. `limit` is the greatest sum that is sold.
    RiskPremium(RiskPremium),
    /// The rate is the premium over `sum_insured`, so it is the same for any sum.
    SafePremium(SafePremium),
    /// One risk of a portfolio, which is made of all the product's covers with this tariff.
    #[serde(rename = "method-1-portfolio")]
    Method1Portfolio(Method1),
    SavingsEndowment(SavingsTariff),
}

/// The sum insured on survival, for yearly payments. A death pays nothing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SavingsTariff {
    /// The life tables.
    pub table: TableNames,
    /// The yearly interest.
    pub interest: Real,
    /// How interest accrues; compound unless given.
    #[serde(default)]
    pub accrual: Accrual,
}

/// A quote states the principal as its sum insured, and pays as often as the loan is repaid.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CreditDefaultTariff {
    /// The gross rate for one period between repayments.
    pub rate: Rate,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LifeTariff {
    pub kind: LifeKind,
    pub table: TableNames,
    pub interest: Real,
    /// For an endowment, loads by policy year in place of the product's. The last repeats.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub loads: Vec<Real>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct OccupationalTariff {
    pub table: TableNames,
    pub disability_table: String,
    pub interest: Real,
    pub retirement_age: u32,
    /// The share of the premiums paid that comes back at retirement.
    pub survival_refund: Rate,
    /// The share that comes back on death.
    pub death_refund: Rate,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CreditLifeTariff {
    pub table: TableNames,
    pub interest: Real,
    /// The loan's yearly interest, unless a quote states its own.
    pub loan_rate: Real,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group: Option<GroupTariff>,
}

/// One yearly rate for the members of a large group, whatever their age and sex.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GroupTariff {
    /// The rate applies when a quote's `group_size` is above this.
    pub above: u32,
    pub age_mix: String,
    pub confidence: Real,
    /// The filed decimals of the group rate, if they are not the product's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate_digits: Option<u32>,
}

/// A life table for each sex, or one for any.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TableNames {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub male: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub female: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub any: Option<String>,
}

/// A tariff's field, and the table that it names.
type NamedTable<'a> = (&'static str, &'a str);

impl TableNames {
    pub(super) fn names(&self) -> Vec<NamedTable<'_>> {
        let fields = [
            ("table.male", &self.male),
            ("table.female", &self.female),
            ("table.any", &self.any),
        ];
        fields
            .into_iter()
            .filter_map(|(field, name)| Some((field, name.as_deref()?)))
            .collect()
    }
}

impl Tariff {
    pub fn method(&self) -> &'static str {
        match self {
            Self::Rate(_) => "rate",
            Self::RateTable(_) => "rate-table",
            Self::Method1(_) => "method-1",
            Self::Method2(_) => "method-2",
            Self::TemporaryDisability(_) => "temporary-disability",
            Self::CreditDefault(_) => "credit-default",
            Self::Life(_) => "life",
            Self::OccupationalLife(_) => "occupational-life",
            Self::CreditLife(_) => "credit-life",
            Self::RiskPremium(_) => "risk-premium",
            Self::SafePremium(_) => "safe-premium",
            Self::Method1Portfolio(_) => "method-1-portfolio",
            Self::SavingsEndowment(_) => "savings-endowment",
        }
    }

    pub(super) fn table_names(&self) -> Vec<NamedTable<'_>> {
        match self {
            Self::Life(tariff) => tariff.table.names(),
            Self::SavingsEndowment(tariff) => tariff.table.names(),
            Self::OccupationalLife(tariff) => tariff.table_names(),
            Self::CreditLife(tariff) => tariff.table_names(),
            _ => Vec::new(),
        }
    }

    pub fn is_life(&self) -> bool {
        self.builds_reserve() || matches!(self, Self::CreditLife(_))
    }

    pub(crate) fn builds_reserve(&self) -> bool {
        matches!(
            self,
            Self::Life(_) | Self::OccupationalLife(_) | Self::SavingsEndowment(_)
        )
    }

    pub(crate) fn takes_load(&self) -> bool {
        !matches!(
            self,
            Self::Rate(_) | Self::RateTable(_) | Self::CreditDefault(_)
        )
    }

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
            Self::Rate(rate) => gross_rate("", *rate).map(|()| Rater::Flat(*rate)),
            Self::RateTable(rows) => rate_table(rows).map(Rater::Table),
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
                gross_rate("rate", tariff.rate).map(|()| Rater::CreditDefault(tariff.rate))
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

type Tables = BTreeMap<String, AgeTable>;

/// A tariff made ready to rate. A list of rates has one for each sales structure.
#[derive(Debug, Clone)]
pub(crate) enum Rater {
    Flat(Rate),
    Table(Grid),
    Derived(Vec<Rates>),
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
        group: Option<(GroupTariff, Vec<f64>)>,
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
    pub tables: Vec<(Option<Sex>, LifeTable)>,
}

impl Rater {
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
            let table = read(tables, name, |table| LifeTable::new(table, sex));
            lives.extend(
                check
                    .part(
                        format_args!("table.{}", sex.map_or("any", Sex::as_str)),
                        table,
                    )
                    .map(|t| (sex, t)),
            );
        }
        let interest = check.keep(Interest::new(interest));
        check.finish(interest.map(|interest| Self {
            interest,
            tables: lives,
        }))
    }

    pub fn table(&self, sex: Option<Sex>) -> Option<&LifeTable> {
        self.tables
            .iter()
            .find(|(of, _)| of.is_none() || *of == sex)
            .map(|(_, table)| table)
    }
}

/// Reads a table that a tariff names, and names it in any fault.
fn read<T>(tables: &Tables, name: &str, reader: impl Fn(&AgeTable) -> Checked<T>) -> Checked<T> {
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

fn gross_rate(field: impl std::fmt::Display, rate: Rate) -> Checked<()> {
    let mut check = Check::default();
    check.share(field, rate);
    check.done()
}

fn rate_table(rows: &[RateRow]) -> Checked<Grid> {
    let mut check = Check::default();
    for (i, row) in rows.iter().enumerate() {
        check.keep(gross_rate(Item("", i, "rate"), row.rate));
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
            .filter_map(|(i, load)| check.part(Item("loads", i, ""), Load::new(*load)))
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
    pub(super) fn table_names(&self) -> Vec<NamedTable<'_>> {
        [
            self.table.names(),
            vec![("disability_table", &self.disability_table)],
        ]
        .concat()
    }

    fn compile(&self, tables: &Tables) -> Checked<Rater> {
        let mut check = Check::default();
        let basis = check.keep(LifeBasis::new(&self.table, self.interest, tables));
        let disability = read(tables, &self.disability_table, |table| {
            LifeTable::new(table, None)
        });
        let disability = check.part("disability_table", disability);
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
    pub(super) fn table_names(&self) -> Vec<NamedTable<'_>> {
        let age_mix = self
            .group
            .iter()
            .map(|group| ("group.age_mix", group.age_mix.as_str()));
        self.table.names().into_iter().chain(age_mix).collect()
    }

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
        let group = group
            .and_then(|(group, basis)| check.part("group", group.compile(basis, loads, tables)));
        check.finish(basis.map(|basis| Rater::CreditLife {
            basis,
            loan_rate: self.loan_rate,
            group,
        }))
    }
}

impl GroupTariff {
    fn compile(
        &self,
        basis: &LifeBasis,
        loads: &[Load],
        tables: &Tables,
    ) -> Checked<(Self, Vec<f64>)> {
        let mut check = Check::default();
        let mix = check.part("age_mix", read(tables, &self.age_mix, AgeMix::new));
        self.rate_digits
            .map(|digits| check.count("rate_digits", digits, 12));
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
        Ok((
            self.clone(),
            loads.iter().map(rate).collect::<Checked<_>>()?,
        ))
    }
}
