//! Storing rates of exchange, and finding the one that holds on a day.

use std::collections::BTreeSet;
use std::fmt::Display;

use cedent_contract::{Faults, Month};
use cedent_money::{Currency, Decimal, Rate};
use cedent_service::{Key, KeyBytes, Result, State, Table};
use chrono::{Datelike, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const RATES: Table<RateKey, Rate> = Table::new(50);
const PUBLISHED: Table<(), Published> = Table::new(51);

/// A rate and its inverse are at most this, so that no converted amount overflows.
const MOST_RATE: i64 = 1_000_000;

/// A rate as it is published.
#[derive(Clone, Copy)]
pub(crate) struct RateKey {
    /// The currency that the rate is in.
    pub quoted_in: Currency,
    /// The currency of which it values one unit.
    pub unit: Currency,
    pub date: NaiveDate,
}

/// Later dates sort first, so that one row from a day onwards is the rate that holds on it.
impl Key for RateKey {
    fn write(&self, bytes: &mut KeyBytes) {
        self.quoted_in.write(bytes);
        self.unit.write(bytes);
        (-self.date.num_days_from_ce()).write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        let (quoted_in, unit, days): (_, _, i32) = Key::read(bytes)?;
        Some(Self {
            quoted_in,
            unit,
            date: NaiveDate::from_num_days_from_ce_opt(-days)?,
        })
    }
}

/// What there are rates for.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Published {
    quoted_in: BTreeSet<Currency>,
    units: BTreeSet<Currency>,
    months: BTreeSet<Month>,
}

/// What one unit of a currency is worth in another.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct DatedRate {
    /// For one unit.
    pub rate: Rate,
    /// The day that it was published for. It holds until there is a later one.
    pub date: NaiveDate,
}

fn allowed_rates() -> std::ops::RangeInclusive<Rate> {
    Rate::new(Decimal::ONE / Decimal::from(MOST_RATE))..=MOST_RATE.into()
}

/// Refuses a rate of exchange that is zero or absurd.
pub(crate) fn check_rate(faults: &mut Faults, field: impl Display, rate: Rate) {
    let (least, most) = allowed_rates().into_inner();
    faults.range(field, rate, least, most);
}

/// Stores a rate, in place of any for the same day.
pub(crate) fn store_rate(state: &mut State, key: RateKey, rate: Rate) -> Result<()> {
    state.put(&RATES, &key, rate);
    state.update(&PUBLISHED, &(), Published::default, |published| {
        published.quoted_in.insert(key.quoted_in);
        published.units.insert(key.unit);
        published.months.insert(Month::of(key.date));
    })
}

/// The last rate that was published for just this pair, on the key's day or before.
pub(crate) fn published_rate(state: &State, key: RateKey) -> Result<Option<DatedRate>> {
    if key.unit == key.quoted_in {
        return Ok(Some(DatedRate {
            rate: Rate::ONE,
            date: key.date,
        }));
    }
    let Some((found, rate)) = state.scan_from(&RATES, &key).next().transpose()? else {
        return Ok(None);
    };
    if found.quoted_in != key.quoted_in || found.unit != key.unit {
        return Ok(None);
    }
    Ok(Some(DatedRate {
        rate,
        date: found.date,
    }))
}

/// The book's rates, ready to be looked up.
pub(crate) struct BookRates<'s> {
    state: &'s State,
    published: Published,
}

impl<'s> BookRates<'s> {
    pub fn read(state: &'s State) -> Result<Self> {
        let published = state.get(&PUBLISHED, &())?.unwrap_or_default();
        Ok(Self { state, published })
    }

    /// Every currency that a rate names.
    pub fn currencies(&self) -> impl Iterator<Item = Currency> {
        self.published
            .units
            .union(&self.published.quoted_in)
            .copied()
    }

    /// The first month after this one for which any rate was published.
    pub fn next_change(&self, after: Month) -> Option<Month> {
        self.published
            .months
            .iter()
            .copied()
            .find(|month| *month > after)
    }

    /// What one `unit` is worth in `currency` on a day; none if no rate is so old.
    ///
    /// The rate may be published that way round, or the other, or follow from the rates of both in
    /// a third currency. The most recent holds, and on a tie the first of these.
    pub fn rate(
        &self,
        unit: Currency,
        currency: Currency,
        date: NaiveDate,
    ) -> Result<Option<DatedRate>> {
        let quoted = &self.published.quoted_in;
        let pair = [currency, unit];
        let own = pair.iter().filter(|own| quoted.contains(own));
        let thirds = quoted.iter().filter(|third| !pair.contains(third));
        let mut best: Option<DatedRate> = None;
        for &quoted_in in own.chain(thirds) {
            let value_of = |unit| {
                published_rate(
                    self.state,
                    RateKey {
                        quoted_in,
                        unit,
                        date,
                    },
                )
            };
            let Some((one, other)) = value_of(unit)?.zip(value_of(currency)?) else {
                continue;
            };
            let found = DatedRate {
                rate: Rate::new((one.rate.value() / other.rate.value()).normalize()),
                date: one.date.min(other.date),
            };
            if allowed_rates().contains(&found.rate)
                && best.is_none_or(|best| found.date > best.date)
            {
                best = Some(found);
            }
        }
        Ok(best)
    }
}
