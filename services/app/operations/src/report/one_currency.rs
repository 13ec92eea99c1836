//! The position and the trial balance in one currency, at the book's rates for one day.
//!
//! Nothing is booked. Every figure takes the same closing rate, so there is no difference on
//! exchange to show.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, ensure};
use cedent_contract::{Amounts, Party};
use cedent_money::{Amount, Currency, Rate};
use cedent_runtime::Book;
use cedent_settlement::{Account, Balance, PositionQuery, PositionRow, Scope, TrialBalanceQuery};
use cedent_splitter::ExchangeRatesQuery;
use chrono::NaiveDate;

use super::position;
use crate::reading::WithWarnings;

/// A rate that is older than this on the report's day draws a warning.
const STALE_AFTER_DAYS: i64 = 31;

/// A report's rows in one currency.
pub struct Converted<T> {
    /// One for each holder or account.
    pub rows: Vec<T>,
    /// A sentence for each rate that was used.
    pub rates: Vec<String>,
}

/// The position at the rates of its date, or of the book's.
pub fn position(
    book: &Book,
    query: &PositionQuery,
    currency: Currency,
) -> Result<WithWarnings<Converted<PositionRow>>> {
    let WithWarnings {
        value: rows,
        mut warnings,
    } = position::gather(book, query)?;
    let on = query.as_at.or(query.as_of.map(|time| time.date_naive()));
    let rates = Rates::read(book, currency, on, rows.iter().map(|row| row.currency))?;
    let mut holders = BTreeMap::<Holder, Amounts>::new();
    for row in rows.iter().filter(|row| row.scope != Scope::Net) {
        let amounts = row
            .amounts()
            .map(|amount| rates.convert(amount, row.currency));
        let holder = |scope, name: &str| Holder {
            underwriting_year: row.underwriting_year,
            scope,
            name: name.to_owned(),
        };
        *holders.entry(holder(row.scope, &row.name)).or_default() += amounts;
        // Net is not converted, but is what the others leave, so that the rounded rows add up.
        let net = if row.scope == Scope::Gross {
            amounts
        } else {
            -amounts
        };
        *holders.entry(holder(Scope::Net, "")).or_default() += net;
    }
    let rows = holders.into_iter().map(|(holder, amounts)| {
        PositionRow::new(
            holder.scope,
            holder.name,
            currency,
            holder.underwriting_year,
            amounts,
        )
    });
    warnings.extend(rates.warnings);
    let value = Converted {
        rows: rows.collect(),
        rates: rates.sentences,
    };
    Ok(WithWarnings { value, warnings })
}

/// The trial balance at the rates of its date, or of the book's.
pub fn trial_balance(
    book: &Book,
    query: &TrialBalanceQuery,
    currency: Currency,
) -> Result<WithWarnings<Converted<Balance>>> {
    let balances = book.query(query)?;
    let rates = Rates::read(
        book,
        currency,
        query.to,
        balances.iter().map(|row| row.currency),
    )?;
    let mut accounts = BTreeMap::<AccountKey, Balance>::new();
    for in_currency in balances.chunk_by(|one, next| one.currency == next.currency) {
        // Rounding the running total, which ends at zero, keeps debits equal to credits.
        let mut total = Amount::ZERO;
        for row in in_currency {
            let before = rates.convert(total, row.currency);
            total += row.balance;
            let key = AccountKey {
                account: row.account,
                party: row.party.clone(),
            };
            let empty = || Balance {
                currency,
                balance: currency.zero(),
                ..row.clone()
            };
            accounts.entry(key).or_insert_with(empty).balance +=
                rates.convert(total, row.currency) - before;
        }
    }
    let value = Converted {
        rows: accounts.into_values().collect(),
        rates: rates.sentences,
    };
    Ok(WithWarnings {
        value,
        warnings: rates.warnings,
    })
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Holder {
    underwriting_year: Option<i32>,
    scope: Scope,
    name: String,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct AccountKey {
    account: Account,
    party: Option<Party>,
}

/// A rate for every currency of a report.
struct Rates {
    currency: Currency,
    rates: BTreeMap<Currency, Rate>,
    sentences: Vec<String>,
    warnings: Vec<String>,
}

impl Rates {
    /// Fails if the book lacks a rate for any of the currencies `needed`.
    fn read(
        book: &Book,
        currency: Currency,
        on: Option<NaiveDate>,
        needed: impl Iterator<Item = Currency>,
    ) -> Result<Self> {
        let published = book.query(&ExchangeRatesQuery { currency, on })?;
        let on = published.on;
        let mut rates = Self {
            currency,
            rates: BTreeMap::from([(currency, Rate::ONE)]),
            sentences: Vec::new(),
            warnings: Vec::new(),
        };
        let mut missing = Vec::new();
        for unit in needed
            .filter(|unit| *unit != currency)
            .collect::<BTreeSet<_>>()
        {
            let Some(found) = published.rates.get(&unit) else {
                missing.push(unit.code());
                continue;
            };
            let shown = found.rate.value().round_dp(10).normalize();
            let date = found.date;
            rates.rates.insert(unit, found.rate);
            rates.sentences.push(format!(
                "1 {unit} = {shown} {currency}, the rate of {date}."
            ));
            let days = (on - date).num_days();
            if days > STALE_AFTER_DAYS {
                rates
                    .warnings
                    .push(format!("the rate of {unit} is {days} days old on {on}"));
            }
        }
        ensure!(
            missing.is_empty(),
            "the book has no rate in {currency} for {} on {on} or earlier; load one with `cedent \
             import rates`",
            missing.join(", ")
        );
        Ok(rates)
    }

    fn convert(&self, amount: Amount, unit: Currency) -> Amount {
        self.currency.share_of(amount, self.rates[&unit])
    }
}
