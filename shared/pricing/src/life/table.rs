//! Life tables: as files give them, and checked for use in formulas.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Real;
use crate::fault::{Check, Checked, FaultCode, ItemPath, listed, refuse};

const OLDEST: u32 = 150;
const SELECT_PREFIX: &str = "select:";
/// The greatest multiple of a table's mortality.
pub(crate) const GREATEST_MULTIPLE: u32 = 100;

/// The sex by which a life table is chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[expect(
    missing_docs,
    reason = "a comment on a variant changes the published schema"
)]
pub enum Sex {
    Male,
    Female,
}

impl Sex {
    /// In the order in which tables and filings list them.
    pub const BOTH: [Self; 2] = [Self::Male, Self::Female];

    /// The word that names it in files and attributes.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Male => "male",
            Self::Female => "female",
        }
    }
}

/// Figures by age as a file gives them, unchecked: a life table or an age mix.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AgeTable {
    /// Each must be one more than the last.
    pub ages: Vec<u32>,
    /// A life table has `lx` or `qx`, the survivors of each sex as `male` and `female`, or the
    /// rates of each as `qx:male` and `qx:female`. A select table adds a list for each age at
    /// selection, such as `select:40`: the rates of the first years, after which the ultimate ones
    /// apply.
    pub columns: BTreeMap<String, Vec<Real>>,
}

impl AgeTable {
    /// The name of the column that holds the rates of one sex.
    pub fn rates_column(sex: Sex) -> String {
        format!("qx:{}", sex.as_str())
    }

    /// The name of the list of select rates for a life selected at this age.
    pub fn select_column(age: u32) -> String {
        format!("{SELECT_PREFIX}{age}")
    }

    /// The same table, for use as a life table: columns `male` and `female` that can only be rates
    /// are named as such. Survivors fall with age, while rates are at most 1 and end at their
    /// highest.
    pub fn with_rates_named(mut self) -> Self {
        for sex in Sex::BOTH {
            let holds_rates = self.columns.get(sex.as_str()).is_some_and(|column| {
                let (Some(first), Some(last)) = (column.first(), column.last()) else {
                    return false;
                };
                let ends_highest = column[column.len() / 2..]
                    .iter()
                    .all(|figure| figure <= last);
                last > first && ends_highest && column.iter().all(|figure| figure.0 <= 1.0)
            });
            if holds_rates && let Some(rates) = self.columns.remove(sex.as_str()) {
                self.columns.entry(Self::rates_column(sex)).or_insert(rates);
            }
        }
        self
    }

    pub(super) fn check_shape(&self, check: &mut Check) {
        if self.ages.is_empty() {
            check.invalid("", "the table has no ages");
        }
        if let Some((row, age)) = self.ages.iter().enumerate().find(|(_, age)| **age > OLDEST) {
            check.out_of_range(
                ItemPath("ages", row, ""),
                format_args!("age {age}"),
                format_args!("at most {OLDEST}"),
            );
            return;
        }
        for (row, pair) in (1..).zip(self.ages.windows(2)) {
            let field = ItemPath("ages", row, "");
            let before = pair[0];
            let age = pair[1];
            if age > before + 1 {
                check.invalid(
                    field,
                    format_args!("age {} is missing: age {age} follows {before}", before + 1),
                );
            } else if age <= before {
                check.invalid(
                    field,
                    format_args!("age {age} follows {before}; ages must rise by one"),
                );
            }
        }
        for (name, column) in &self.columns {
            if column.len() != self.ages.len() && selection_age(name).is_none() {
                check.invalid(
                    "",
                    format_args!(
                        "`{name}` has {} figures for {} ages",
                        column.len(),
                        self.ages.len()
                    ),
                );
            }
        }
    }
}

fn selection_age(column: &str) -> Option<u32> {
    column
        .strip_prefix(SELECT_PREFIX)?
        .parse()
        .ok()
        .filter(|age| *age <= OLDEST)
}

/// The survivors lₓ at each age, which are zero past the last. Those of a select table are its
/// ultimate ones; see [`selected_at`](Self::selected_at).
#[derive(Debug, Clone, PartialEq)]
pub struct LifeTable {
    first_age: u32,
    survivors: Vec<f64>,
    /// By age at selection; empty unless it is a select table.
    select: BTreeMap<u32, LifeTable>,
}

impl LifeTable {
    /// Refuses a table that rises or has a gap, naming the age. `sex` picks the column of a table
    /// that has both.
    ///
    /// The qₓ of a last age also gives the survivors one year on, so such a table ends an age
    /// later.
    pub fn new(table: &AgeTable, sex: Option<Sex>) -> Checked<Self> {
        let mut check = Check::default();
        table.check_shape(&mut check);
        let column = |name: &str| table.columns.get(name);
        let own_survivors = sex.and_then(|sex| column(sex.as_str()));
        let own_rates = sex.and_then(|sex| column(&AgeTable::rates_column(sex)));
        let survivors = if own_rates.is_some() {
            own_survivors
        } else {
            own_survivors.or(column("lx"))
        };
        let survivors = match (survivors, own_rates.or(column("qx"))) {
            (Some(survivors), _) => checked_survivors("lx", &table.ages, survivors, &mut check),
            (None, Some(rates)) => survivors_from_rates(&table.ages, rates, &mut check),
            (None, None) => {
                for (name, column) in Sex::BOTH
                    .iter()
                    .filter_map(|sex| table.columns.get_key_value(sex.as_str()))
                {
                    checked_survivors(name, &table.ages, column, &mut check);
                }
                let found = listed(table.columns.keys());
                check.missing(
                    "",
                    format_args!(
                        "the table needs a column lx or qx, or a sex to choose; it has {found}"
                    ),
                );
                Vec::new()
            }
        };
        let first_age = check.finish(table.ages.first().copied())?;
        let mut ultimate = Self {
            first_age,
            survivors,
            select: BTreeMap::new(),
        };
        for (name, rates) in &table.columns {
            let Some(age) = selection_age(name) else {
                continue;
            };
            let selected = check.keep(ultimate.after_selection(age, rates));
            ultimate
                .select
                .extend(selected.map(|selected| (age, selected)));
        }
        check.done().map(|()| ultimate)
    }

    /// Select rates from an age on, and then this table's.
    fn after_selection(&self, age: u32, rates: &[Real]) -> Checked<Self> {
        let mut check = Check::default();
        let name = AgeTable::select_column(age);
        let most = (OLDEST + 1 - age) as usize;
        if !(1..=most).contains(&rates.len()) {
            return refuse(
                FaultCode::Invalid,
                "",
                format_args!("`{name}` must have 1 to {most} rates"),
            );
        }
        let ultimate_from = age + rates.len() as u32;
        if ultimate_from < self.first_age {
            check.invalid(
                "",
                format_args!(
                    "age {ultimate_from} is missing: `{name}` ends before the ultimate rates"
                ),
            );
        }
        let mut survivors = vec![1.0];
        let mut alive = 1.0;
        for &Real(rate) in rates {
            check.range(
                (0.0..=1.0).contains(&rate),
                "",
                format_args!("qx {rate} in `{name}`"),
                "from 0 to 1",
            );
            alive *= 1.0 - rate;
            survivors.push(alive);
        }
        check.done()?;
        for age in ultimate_from..self.last_age() {
            alive *= self.alive(age + 1) / self.alive(age);
            survivors.push(alive);
        }
        Ok(Self {
            first_age: age,
            survivors,
            select: BTreeMap::new(),
        })
    }

    /// Whether the rates depend on the age at selection.
    pub fn is_select(&self) -> bool {
        !self.select.is_empty()
    }

    /// The table of a life whose cover starts at this age: the same one, unless it is a select
    /// table.
    pub fn selected_at(&self, age: u32) -> Checked<&Self> {
        let (Some(first), Some(last)) = (self.select.keys().next(), self.select.keys().next_back())
        else {
            return Ok(self);
        };
        if let Some(table) = self.select.get(&age) {
            return Ok(table);
        }

        let message = format_args!(
            "the table has a gap in the rates of a life selected at age {age}; its ages at selection run from \
                 {first} to {last}"
        );
        refuse(FaultCode::OutOfRange, "age", message)
    }

    /// The table with each qₓ multiplied. A rate stops just short of 1, so the table ends where it
    /// did, and so does whole-life cover.
    pub(crate) fn with_mortality_times(&self, multiple: f64) -> Self {
        const GREATEST_RATE: f64 = 0.999_999;
        const FEWEST_ALIVE: f64 = 1e-300;
        let mut survivors = vec![1.0];
        let mut alive: f64 = 1.0;
        for age in self.first_age..self.last_age() {
            let rate = (multiple * self.dying(age) / self.alive(age)).min(GREATEST_RATE);
            alive = (alive * (1.0 - rate)).max(FEWEST_ALIVE);
            survivors.push(alive);
        }
        Self {
            first_age: self.first_age,
            survivors,
            select: BTreeMap::new(),
        }
    }

    /// The youngest age that the table has.
    pub fn first_age(&self) -> u32 {
        self.first_age
    }

    /// The last age at which anyone is alive.
    pub fn last_age(&self) -> u32 {
        self.first_age
            + self
                .survivors
                .iter()
                .rposition(|alive| *alive > 0.0)
                .unwrap_or(0) as u32
    }

    /// The term of whole-life cover, which counts the deaths of the last age.
    pub fn years_to_the_end(&self, age: u32) -> u32 {
        self.last_age().saturating_sub(age) + 1
    }

    /// lₓ.
    pub fn alive(&self, age: u32) -> f64 {
        age.checked_sub(self.first_age)
            .and_then(|row| self.survivors.get(row as usize))
            .copied()
            .unwrap_or(0.0)
    }

    /// dₓ = lₓ − lₓ₊₁.
    pub fn dying(&self, age: u32) -> f64 {
        self.alive(age) - self.alive(age + 1)
    }

    /// Refuses an age at which nobody is alive, and a term that runs past the year in which the
    /// last die.
    pub(crate) fn check_age_and_term(
        &self,
        age: u32,
        years: u32,
        years_field: &str,
    ) -> Checked<()> {
        let first = self.first_age;
        let last = self.last_age();
        if !(first..=last).contains(&age) {
            let message =
                format_args!("age {age} is beyond the table, which has ages {first} to {last}");
            return refuse(FaultCode::OutOfRange, "age", message);
        }
        let most = last + 1 - age;
        if years > most {
            let message = format_args!(
                "{years} years from age {age} run beyond the table, which allows {most}"
            );
            return refuse(FaultCode::OutOfRange, years_field, message);
        }
        Ok(())
    }
}

fn checked_survivors(name: &str, ages: &[u32], column: &[Real], check: &mut Check) -> Vec<f64> {
    let mut before = None;
    for (row, (age, &Real(alive))) in ages.iter().zip(column).enumerate() {
        let field = ItemPath("ages", row, "");
        match before {
            None => check.range(
                alive > 0.0,
                field,
                format_args!("{name} {alive} at age {age}"),
                "above 0",
            ),
            Some(before) if alive > before => {
                check.invalid(
                    field,
                    format_args!("{name} rises at age {age}, from {before} to {alive}"),
                );
            }
            Some(_) => check.range(
                alive >= 0.0,
                field,
                format_args!("{name} {alive} at age {age}"),
                "0 or more",
            ),
        }
        before = Some(alive);
    }
    column.iter().map(|alive| alive.0).collect()
}

fn survivors_from_rates(ages: &[u32], rates: &[Real], check: &mut Check) -> Vec<f64> {
    let mut survivors = vec![1.0];
    let mut alive = 1.0;
    for (row, (age, &Real(rate))) in ages.iter().zip(rates).enumerate() {
        let field = ItemPath("ages", row, "");
        check.range(
            (0.0..=1.0).contains(&rate),
            field,
            format_args!("qx {rate} at age {age}"),
            "from 0 to 1",
        );
        alive *= 1.0 - rate;
        survivors.push(alive);
    }
    survivors
}
