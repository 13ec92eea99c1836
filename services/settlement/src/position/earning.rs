//! Earned and unearned premium. Premium is earned evenly over its days, or over the periods that it
//! states.
//!
//! No policy is visited: the service keeps, for each day, the change in the premium that is earned
//! daily.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use cedent_contract::{Faults, Holding, Month, Movement, Part, Query, Role, day_after, day_before};
use cedent_money::{Amount, Currency, Decimal};
use cedent_service::{Result, State, View};
use chrono::{Datelike, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::periods::period::month_end;
use crate::position::earning_row::{Earner, EarningDay};
use crate::position::totals::Scope;
use crate::service::Settlement;
use crate::small_map::find_or_add;
use crate::tables::EARNING;

/// Enough that a billion policies' errors stay below a minor unit.
const DAILY_DECIMALS: u32 = 15;

/// Adds a movement's premium, which counts as written on the day `written`.
pub(crate) fn add(state: &mut State, movement: &Movement, written: NaiveDate) -> Result<()> {
    let total = |parts: &[Part]| parts.iter().map(|part| part.amounts.premium).sum();
    match &movement.holding {
        Holding::Ceded { treaty, reinsurers } => spread(
            state,
            movement,
            written,
            Earner::Treaty(treaty.clone()),
            total(reinsurers),
        ),
        Holding::Direct {
            gross, coinsurers, ..
        } => {
            spread(state, movement, written, Earner::Gross, gross.premium)?;
            spread(
                state,
                movement,
                written,
                Earner::Coinsurers,
                total(coinsurers),
            )
        }
    }
}

fn spread(
    state: &mut State,
    movement: &Movement,
    written: NaiveDate,
    earner: Earner,
    premium: Amount,
) -> Result<()> {
    let currency = movement.currency;
    if movement.earning.is_even() {
        return spread_evenly(
            state,
            currency,
            &earner,
            movement.from..=movement.to,
            written,
            premium,
        );
    }
    let mut parts = movement.earning.parts(premium);
    parts.try_for_each(|(period, part)| {
        spread_evenly(
            state,
            currency,
            &earner,
            period.from..=period.to,
            written,
            part,
        )
    })
}

/// What is earned on each day from `from` until the day before `after`.
pub(crate) fn daily_premium(premium: Amount, from: NaiveDate, after: NaiveDate) -> Amount {
    let days = Decimal::from((after - from).num_days().max(1));
    Amount::new((premium.value() / days).round_dp(DAILY_DECIMALS))
}

/// Rounds a sum of daily figures. The first rounding takes away their error, which could tip an
/// exact half.
pub(crate) fn without_daily_error(currency: Currency, sum: Amount) -> Amount {
    currency.round(sum.value().round_dp(8))
}

fn spread_evenly(
    state: &mut State,
    currency: Currency,
    earner: &Earner,
    days: RangeInclusive<NaiveDate>,
    written: NaiveDate,
    premium: Amount,
) -> Result<()> {
    if premium.is_zero() {
        return Ok(());
    }
    let (from, to) = days.into_inner();
    let after = day_after(to.max(from));
    let daily = daily_premium(premium, from, after);
    let on = |date: NaiveDate, written: Amount, daily_change: Amount| {
        let change = EarningDay {
            written,
            daily_change,
        };
        (date, change)
    };
    let end = on(after, Amount::ZERO, -daily);
    if written == from {
        return add_days(state, currency, earner, &[on(from, premium, daily), end]);
    }
    // The cover that has run before the premium is written is all earned on that one day.
    let days_run = (written.min(after) - from).num_days().max(0);
    let catch_up = Amount::new(daily.value() * Decimal::from(days_run));
    let mut changes = Vec::with_capacity(4);
    changes.push(on(written, premium, catch_up));
    changes.push(on(day_after(written), Amount::ZERO, -catch_up));
    if written < after {
        changes.extend([on(written.max(from), Amount::ZERO, daily), end]);
    }
    add_days(state, currency, earner, &changes)
}

/// Adds each change to its day, in the row of its month.
fn add_days(
    state: &mut State,
    currency: Currency,
    earner: &Earner,
    changes: &[(NaiveDate, EarningDay)],
) -> Result<()> {
    for of_month in changes.chunk_by(|(one, _), (next, _)| Month::of(*one) == Month::of(*next)) {
        let (first_date, _) = of_month[0];
        let key = (currency, earner.clone(), month_end(first_date));
        state.update(&EARNING, &key, Vec::new, |days| {
            for (date, change) in of_month {
                let (_, day) = find_or_add(days, &date.day());
                day.written += change.written;
                day.daily_change += change.daily_change;
            }
        })?;
    }
    Ok(())
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Earned {
    pub written: Amount,
    pub earned: Amount,
}

impl Earned {
    pub fn unearned(self) -> Amount {
        self.written - self.earned
    }
}

/// Everything written and earned up to the end of a day.
///
/// ```text
/// earned = Σ over days d ≤ date of daily_change(d) × (date − d + 1)
/// ```
pub(crate) fn through(
    state: &State,
    date: NaiveDate,
) -> Result<BTreeMap<(Currency, Earner), Earned>> {
    let mut totals: BTreeMap<_, Earned> = BTreeMap::new();
    for row in state.scan(&EARNING, &(), None) {
        let ((currency, earner, month), days) = row?;
        let total = totals.entry((currency, earner)).or_default();
        for (
            day,
            EarningDay {
                written,
                daily_change,
            },
        ) in days
        {
            let elapsed = (date - month.with_day(day).unwrap_or(month)).num_days() + 1;
            if elapsed > 0 {
                total.written += written;
                total.earned += Amount::new(daily_change.value() * Decimal::from(elapsed));
            }
        }
    }
    for ((currency, _), total) in &mut totals {
        let earned = without_daily_error(*currency, total.earned);
        *total = Earned {
            written: currency.exact(total.written),
            earned,
        };
    }
    Ok(totals)
}

/// Written, earned and unearned premium: gross, co-insured, by treaty and net.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EarnedPremiumQuery {
    /// The first day that counts; from the beginning unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<NaiveDate>,
    /// The last day that counts; the book's date unless given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<NaiveDate>,
}

/// One holder's written and earned premium in one currency.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct EarnedPremiumRow {
    /// Whose part it is.
    pub scope: Scope,
    /// The treaty. The co-insurers have one row together.
    pub name: String,
    /// The currency of the amounts.
    pub currency: Currency,
    /// The premium that the ledger dates in these days.
    pub written: Amount,
    /// The premium for the cover that ran in these days.
    pub earned: Amount,
    /// At the end of the last day.
    pub unearned: Amount,
}

impl Query for EarnedPremiumQuery {
    const NAME: &'static str = "earned-premium";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Vec<EarnedPremiumRow>;
}

pub(crate) fn earned_premium(
    _: &Settlement,
    view: &View,
    query: EarnedPremiumQuery,
) -> Result<Vec<EarnedPremiumRow>> {
    let to = query.to.unwrap_or(view.today());
    let mut faults = Faults::default();
    match query.from {
        Some(from) => faults.period(from, to),
        None => faults.date("to", to),
    }
    faults.into_result()?;
    let before = query
        .from
        .map(|from| through(view, day_before(from)))
        .transpose()?
        .unwrap_or_default();
    let mut rows: BTreeMap<_, [Amount; 3]> = BTreeMap::new();
    for (key, now) in through(view, to)? {
        let start = before.get(&key).copied().unwrap_or_default();
        let figures = [
            now.written - start.written,
            now.earned - start.earned,
            now.unearned(),
        ];
        let (scope, name) = match key.1 {
            Earner::Gross => (Scope::Gross, String::new()),
            _ if figures.iter().all(Amount::is_zero) => continue,
            Earner::Coinsurers => (Scope::Coinsurer, String::new()),
            Earner::Treaty(treaty) => (Scope::Treaty, treaty.to_string()),
        };
        let net = rows.entry((key.0, Scope::Net, String::new())).or_default();
        for (net, figure) in net.iter_mut().zip(figures) {
            *net += if scope == Scope::Gross {
                figure
            } else {
                -figure
            };
        }
        rows.insert((key.0, scope, name), figures);
    }
    let rows = rows.into_iter().map(|((currency, scope, name), figures)| {
        let [written, earned, unearned] = figures.map(|figure| currency.exact(figure));
        EarnedPremiumRow {
            scope,
            name,
            currency,
            written,
            earned,
            unearned,
        }
    });
    Ok(rows.collect())
}
