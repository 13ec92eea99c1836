use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Real;
use crate::fault::{Check, Checked, FaultCode, Item, listed, refuse};

const OLDEST: u32 = 150;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Sex {
    Male,
    Female,
}

impl Sex {
    pub const BOTH: [Self; 2] = [Self::Male, Self::Female];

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
    pub ages: Vec<u32>,
    /// A life table has `lx` or `qx`, or the survivors of each sex as `male` and `female`.
    pub columns: BTreeMap<String, Vec<Real>>,
}

impl AgeTable {
    pub(super) fn check_shape(&self, check: &mut Check) {
        if self.ages.is_empty() {
            check.invalid("", "the table has no ages");
        }
        if let Some((row, age)) = self.ages.iter().enumerate().find(|(_, age)| **age > OLDEST) {
            check.range(false, Item("ages", row, ""), format_args!("age {age}"), format_args!("at most {OLDEST}"));
            return;
        }
        for (row, pair) in (1..).zip(self.ages.windows(2)) {
            let (field, before, age) = (Item("ages", row, ""), pair[0], pair[1]);
            if age > before + 1 {
                check.invalid(field, format_args!("age {} is missing: age {age} follows {before}", before + 1));
            } else if age <= before {
                check.invalid(field, format_args!("age {age} follows {before}; ages must rise by one"));
            }
        }
        for (name, column) in self.columns.iter().filter(|(_, column)| column.len() != self.ages.len()) {
            check.invalid("", format_args!("`{name}` has {} figures for {} ages", column.len(), self.ages.len()));
        }
    }
}

/// The survivors lₓ at each age, which are zero past the last.
#[derive(Debug, Clone, PartialEq)]
pub struct LifeTable {
    first_age: u32,
    survivors: Vec<f64>,
}

impl LifeTable {
    /// Refuses a table that rises or has a gap, naming the age. `sex` picks the column of a table that has both.
    ///
    /// The qₓ of a last age also gives the survivors one year on, so such a table ends an age later.
    pub fn new(table: &AgeTable, sex: Option<Sex>) -> Checked<Self> {
        let mut check = Check::default();
        table.check_shape(&mut check);
        let column = |name: &str| table.columns.get(name);
        let survivors = match (sex.and_then(|sex| column(sex.as_str())).or(column("lx")), column("qx")) {
            (Some(survivors), _) => checked_survivors("lx", &table.ages, survivors, &mut check),
            (None, Some(rates)) => survivors_from_rates(&table.ages, rates, &mut check),
            (None, None) => {
                for (name, column) in Sex::BOTH.iter().filter_map(|sex| table.columns.get_key_value(sex.as_str())) {
                    checked_survivors(name, &table.ages, column, &mut check);
                }
                let found = listed(table.columns.keys());
                check
                    .missing("", format_args!("the table needs a column lx or qx, or a sex to choose; it has {found}"));
                Vec::new()
            }
        };
        check.finish(table.ages.first().map(|&first_age| Self { first_age, survivors }))
    }

    pub fn first_age(&self) -> u32 {
        self.first_age
    }

    /// The last age at which anyone is alive.
    pub fn last_age(&self) -> u32 {
        self.first_age + self.survivors.iter().rposition(|alive| *alive > 0.0).unwrap_or(0) as u32
    }

    /// The term of whole-life cover, which counts the deaths of the last age.
    pub fn years_to_the_end(&self, age: u32) -> u32 {
        self.last_age().saturating_sub(age) + 1
    }

    /// lₓ.
    pub fn alive(&self, age: u32) -> f64 {
        age.checked_sub(self.first_age).and_then(|row| self.survivors.get(row as usize)).copied().unwrap_or(0.0)
    }

    /// dₓ = lₓ − lₓ₊₁.
    pub fn dying(&self, age: u32) -> f64 {
        self.alive(age) - self.alive(age + 1)
    }

    /// Refuses an age at which nobody is alive, and a term that runs past the year in which the last die.
    pub(crate) fn holds(&self, age: u32, years: u32, years_field: &str) -> Checked<()> {
        let (first, last) = (self.first_age, self.last_age());
        if !(first..=last).contains(&age) {
            let message = format_args!("age {age} is beyond the table, which has ages {first} to {last}");
            return refuse(FaultCode::OutOfRange, "age", message);
        }
        let most = last + 1 - age;
        if years > most {
            let message = format_args!("{years} years from age {age} run beyond the table, which allows {most}");
            return refuse(FaultCode::OutOfRange, years_field, message);
        }
        Ok(())
    }
}

fn checked_survivors(name: &str, ages: &[u32], column: &[Real], check: &mut Check) -> Vec<f64> {
    let mut before = None;
    for (row, (age, &Real(alive))) in ages.iter().zip(column).enumerate() {
        let field = Item("ages", row, "");
        match before {
            None => check.range(alive > 0.0, field, format_args!("{name} {alive} at age {age}"), "above 0"),
            Some(before) if alive > before => {
                check.invalid(field, format_args!("{name} rises at age {age}, from {before} to {alive}"));
            }
            Some(_) => check.range(alive >= 0.0, field, format_args!("{name} {alive} at age {age}"), "0 or more"),
        }
        before = Some(alive);
    }
    column.iter().map(|alive| alive.0).collect()
}

fn survivors_from_rates(ages: &[u32], rates: &[Real], check: &mut Check) -> Vec<f64> {
    let (mut survivors, mut alive) = (vec![1.0], 1.0);
    for (row, (age, &Real(rate))) in ages.iter().zip(rates).enumerate() {
        let field = Item("ages", row, "");
        check.range((0.0..=1.0).contains(&rate), field, format_args!("qx {rate} at age {age}"), "from 0 to 1");
        alive *= 1.0 - rate;
        survivors.push(alive);
    }
    survivors
}
