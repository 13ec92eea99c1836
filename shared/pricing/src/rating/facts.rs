//! A quote's attributes, and the facts that follow from its terms.

use std::borrow::Cow;
use std::fmt::{self, Display};

use cedent_money::{Amount, Decimal, Rate};
use chrono::NaiveDate;

use super::Terms;
use crate::calendar::{self, Term};
use crate::fault::{Check, Checked, FaultCode, refuse};
use crate::life::{Frequency, Sex};

/// The facts that are worked out from the terms. Rules can use them like attributes.
pub(crate) const DERIVED: [&str; 8] = [
    "age",
    "age_at_end",
    "term_years",
    "term_months",
    "term_days",
    "sum_insured",
    "payments_per_year",
    "currency",
];

/// The number of a policy's items. It is a fact only to a product that has items.
pub(crate) const ITEM_COUNT: &str = "item_count";

/// So few are quicker to test for equality, which their lengths mostly settle, than to search by
/// order.
const FEW_ATTRIBUTES: usize = 16;

/// All that a lookup rule or a condition of sale can read of a quote.
#[derive(Clone, Copy)]
pub(crate) struct Facts<'a> {
    pub terms: &'a Terms,
    pub term: Term,
    pub age: Option<u32>,
    pub payments: Frequency,
    pub sum_insured: Amount,
    pub item_count: Option<u32>,
}

#[derive(Clone, Copy)]
pub(crate) enum Fact<'a> {
    Text(&'a str),
    Number(Decimal),
}

impl<'a> Fact<'a> {
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Self::Text(text) => text.into(),
            Self::Number(number) => number.normalize().to_string().into(),
        }
    }

    pub fn number(self, name: &str) -> Checked<Decimal> {
        match self {
            Self::Number(number) => Ok(number),
            Self::Text(text) => match text.parse::<u32>() {
                Ok(whole) => Ok(whole.into()),
                Err(_) => text
                    .parse()
                    .map(Rate::value)
                    .or_else(|_| unreadable(name, text, "a number")),
            },
        }
    }
}

fn unreadable<T>(name: &str, text: &str, allowed: &str) -> Checked<T> {
    refuse(
        FaultCode::Invalid,
        Facts::field(name),
        format_args!("`{text}` is not allowed; it must be {allowed}"),
    )
}

/// The field of a request that a fact comes from.
#[derive(Clone, Copy)]
pub(crate) struct Field<'a>(&'a str);

impl Display for Field<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            "" | "term_years" | "term_months" | "term_days" | "age_at_end" => f.write_str("to"),
            "sum_insured" => f.write_str("covers"),
            "currency" => f.write_str("currency"),
            name => write!(f, "attributes.{name}"),
        }
    }
}

impl<'a> Facts<'a> {
    pub fn field(name: &str) -> Field<'_> {
        Field(name)
    }

    /// The same facts, as one cover with this sum sees them.
    pub fn with_sum(&self, sum_insured: Amount) -> Self {
        Self {
            sum_insured,
            ..*self
        }
    }

    pub fn get(&self, name: &str) -> Option<Fact<'a>> {
        let whole = |number: u32| Fact::Number(number.into());
        match name {
            "age" => self.age.map(whole),
            "age_at_end" => self.age.map(|age| whole(age + self.term.years)),
            "term_years" => Some(whole(self.term.years)),
            "term_months" => Some(whole(self.term.months)),
            "term_days" => Some(whole(calendar::days(self.term.from, self.term.to))),
            "sum_insured" => Some(Fact::Number(self.sum_insured.value())),
            "payments_per_year" => Some(whole(self.payments.per_year())),
            "currency" => Some(Fact::Text(self.terms.currency.code())),
            ITEM_COUNT if self.item_count.is_some() => self.item_count.map(whole),
            _ => self.terms.attribute(name).map(Fact::Text),
        }
    }
}

impl Terms {
    pub(crate) fn attribute(&self, name: &str) -> Option<&str> {
        if self.attributes.len() > FEW_ATTRIBUTES {
            return self.attributes.get(name).map(String::as_str);
        }
        let found = self.attributes.iter().find(|(key, _)| *key == name);
        found.map(|(_, value)| value.as_str())
    }

    /// An attribute if it is there, or a fault that says what it must be.
    pub(crate) fn read<T>(
        &self,
        name: &str,
        allowed: &str,
        read: impl Fn(&str) -> Option<T>,
    ) -> Checked<Option<T>> {
        self.attribute(name)
            .map(|text| read(text).map_or_else(|| unreadable(name, text, allowed), Ok))
            .transpose()
    }

    pub(crate) fn whole_number(&self, name: &str) -> Checked<Option<u32>> {
        self.read(name, "a whole number", whole_number)
    }

    pub(crate) fn frequency(&self, name: &str) -> Checked<Option<Frequency>> {
        self.read(name, "1, 2, 4 or 12, or 0 for a single payment", |text| {
            whole_number(text)?.try_into().ok()
        })
    }

    pub(crate) fn loan_rate(&self) -> Checked<Option<Rate>> {
        let usable = |rate: &Rate| !rate.is_negative() && *rate <= Rate::from(10);
        self.read(
            "loan_rate",
            "a yearly rate from 0 to 10, such as 0.14 or 14%",
            |text| text.parse().ok().filter(usable),
        )
    }

    pub(crate) fn sex(&self) -> Checked<Option<Sex>> {
        self.read("sex", "male or female", |text| {
            Sex::BOTH.into_iter().find(|sex| {
                [sex.as_str(), &sex.as_str()[..1]]
                    .iter()
                    .any(|s| s.eq_ignore_ascii_case(text))
            })
        })
    }

    /// The age at the start of cover.
    pub(crate) fn age(&self) -> Checked<Option<u32>> {
        let mut check = Check::default();
        let before_start = |text: &str| {
            text.parse::<NaiveDate>()
                .ok()
                .filter(|born| *born <= self.from)
        };
        let born = check.keep(self.read(
            "date_of_birth",
            "a date such as 1990-05-17, not after `from`",
            before_start,
        ));
        let stated = self.read("age", "whole years, at most 150", |text| {
            whole_number(text).filter(|age| *age <= 150)
        });
        let age = born.flatten().map(|born| calendar::age(born, self.from));
        let stated = check.keep(stated).flatten();
        if let Some((age, stated)) = age.zip(stated) {
            check.range(
                age == stated,
                "attributes.age",
                stated,
                format_args!("{age}, as the date of birth gives"),
            );
        }
        check.done().map(|()| age.or(stated))
    }
}

/// Spreadsheets write 40 as `40.0`.
fn whole_number(text: &str) -> Option<u32> {
    text.strip_suffix(".0").unwrap_or(text).parse().ok()
}
