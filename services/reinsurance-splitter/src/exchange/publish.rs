//! The command that gives the book its rates of exchange for a day.

use std::collections::BTreeMap;

use cedent_contract::{Code, Command, Event, Faults, Role};
use cedent_money::{Currency, Decimal, Rate};
use cedent_service::{Result, Step};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::rates::{DatedRate, RateKey, check_rate, published_rate, store_rate};
use crate::service::Splitter;
use crate::tables::valuation_date::FUTURE_RATE_DAYS;

/// A rate that is so many times the one before it, or such a part of it, may be the wrong way
/// round.
const DOUBTFUL_CHANGE: Decimal = Decimal::from_parts(115, 0, 0, false, 2);

/// Gives the book rates of exchange, which hold from their date until later ones. A rate that is
/// published again for the same day is corrected. Whatever counted at another rate is rebooked.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PublishExchange {
    /// The first day on which they hold.
    pub date: NaiveDate,
    /// The currency that the rates are in.
    pub currency: Currency,
    /// What one unit of each other currency is worth.
    pub rates: BTreeMap<Currency, Rate>,
}

impl Command for PublishExchange {
    const TYPE: &'static str = "exchange.publish";
    const ROLES: &'static [Role] = &[Role::Accounts, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.date("date", self.date);
        if self.rates.is_empty() {
            faults.add(Code::Invalid, "rates", "is empty; give at least one rate");
        }
        for (unit, rate) in &self.rates {
            let field = format!("rates.{unit}");
            check_rate(faults, &field, *rate);
            if *unit == self.currency {
                let message = format_args!("the rates are in {unit}, so it needs none");
                faults.add(Code::Invalid, &field, message);
            }
        }
    }
}

/// The book has new rates of exchange. What they change follows as `cession.recorded` and
/// `treaty.adjusted`.
#[derive(Debug, Serialize, JsonSchema)]
pub(crate) struct ExchangePublished {
    /// The first day on which they hold.
    date: NaiveDate,
    /// The currency that the rates are in.
    currency: Currency,
    /// Those that are new or corrected.
    rates: BTreeMap<Currency, Rate>,
    /// Whether any replaces a rate for the same day.
    restated: bool,
    /// What is doubtful about the rates, though they are accepted.
    warnings: Vec<String>,
}

impl Event for ExchangePublished {
    const TYPE: &'static str = "exchange.published";
}

pub(crate) fn publish(
    splitter: &mut Splitter,
    step: &mut Step,
    command: PublishExchange,
) -> Result<()> {
    let PublishExchange {
        date,
        currency,
        rates,
    } = command;
    let mut event = ExchangePublished {
        date,
        currency,
        rates: BTreeMap::new(),
        restated: false,
        warnings: Vec::new(),
    };
    for (unit, rate) in rates {
        let key = RateKey {
            quoted_in: currency,
            unit,
            date,
        };
        let before = published_rate(step, key)?;
        if before == Some(DatedRate { rate, date }) {
            continue;
        }
        if let Some(before) = before {
            event.restated |= before.date == date;
            event.warnings.extend(doubt(key, before, rate));
        }
        store_rate(step, key, rate)?;
        event.rates.insert(unit, rate);
    }
    if event.rates.is_empty() {
        return Ok(());
    }
    let today = step.today();
    if date > today {
        step.put(&FUTURE_RATE_DAYS, &date, ());
        event.warnings.push(format!(
            "{date} is in the future (today is {today}); open reserves are valued at these rates \
             from that day on"
        ));
    }
    step.emit(currency, &event)?;
    let mut booker = splitter.booker(step).caused_on(Some(date));
    booker.rebook_for_rates_from(date)?;
    booker.end_step()
}

fn doubt(key: RateKey, before: DatedRate, rate: Rate) -> Option<String> {
    let higher = rate.max(before.rate).value();
    let lower = rate.min(before.rate).value();
    if higher <= lower * DOUBTFUL_CHANGE {
        return None;
    }
    Some(format!(
        "one {} is now {rate} {}, but was {} on {}; check that the rate is the right way round",
        key.unit, key.quoted_in, before.rate, before.date
    ))
}
