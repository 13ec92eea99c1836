//! A layer's deposit premium between closes: its instalments, and what has been reinstated.

use cedent_contract::{DepositPremium, Month, Packed, Party, Reinstated, TreatyId, day_before};
use cedent_money::{Amount, Decimal, Rate};
use cedent_service::{Result, State, Step, Table};
use chrono::NaiveDate;

use crate::periods::open_period;
use crate::periods::period::months_on;
use crate::service::Settlement;
use crate::small_map::find_or_add;
use crate::statements::item::Item;
use crate::statements::statement::{Statement, StatementLine, StoredStatement};
use crate::tables::OPEN_PERIODS;
use crate::treaty_terms::treaty::Treaty;

const REINSTATED: Table<TreatyId, Reinstated> = Table::new(81);
/// For each treaty, the first instalment that is still to come.
const NEXT_INSTALMENT: Table<TreatyId, NaiveDate> = Table::new(82);

pub(crate) fn reinstated(_: &mut Settlement, step: &mut Step, event: Reinstated) -> Result<()> {
    step.put(&REINSTATED, &event.treaty.clone(), event);
    Ok(())
}

/// The reinstatement premium that is due on the deposit.
pub(crate) struct OnDeposit {
    pub deposit: Amount,
    /// How many times the layer's premium is due.
    pub times: Rate,
    pub due: Amount,
}

/// None once the premium is adjusted, and for a treaty without deposit or reinstatements.
///
/// ```text
/// due = share × deposit × amount reinstated × its rate / layer
/// ```
///
/// Under a panel that changes, the amount and the share are those of the reinsurer's own days.
pub(crate) fn reinstatement_on_deposit(
    state: &State,
    treaty: &Treaty,
    reinsurer: &Party,
    end: NaiveDate,
) -> Result<Option<OnDeposit>> {
    let Some(deposit) = &treaty.terms.accounts.deposit_premium else {
        return Ok(None);
    };
    if treaty.is_adjusted_by(end) {
        return Ok(None);
    }
    let Some(reinstated) = state.get(&REINSTATED, &treaty.terms.treaty)? else {
        return Ok(None);
    };
    let currency = treaty.terms.currency;
    let mut share = treaty.share_of(reinsurer);
    let mut restored = reinstated.restored.at(Month::of(end)).value();
    if !reinstated.by_panel.is_empty() {
        share = Rate::ONE;
        restored = Decimal::ZERO;
        for (first_day, of_panel) in &reinstated.by_panel {
            let lines = treaty.terms.panel.iter();
            for line in lines.filter(|line| line.reinsurer == *reinsurer && line.holds(*first_day))
            {
                restored += of_panel.at(Month::of(end)).value() * line.share.value();
            }
        }
    }
    let deposit = currency.share_of(deposit.amount, share);
    let layer = reinstated.layer.value();
    Ok(restored.checked_div(layer).map(|times| OnDeposit {
        deposit,
        times: Rate::new(times),
        due: currency.pro_rata(deposit, restored, layer),
    }))
}

/// The instalments that are on statements of their own, in open periods that reach over `end`.
/// Periods overlap only after an amendment has changed their length.
pub(crate) fn instalments_in_longer_periods(
    state: &State,
    treaty: &Treaty,
    reinsurer: &Party,
    end: NaiveDate,
) -> Result<Amount> {
    let mut total = Amount::ZERO;
    if treaty.terms.accounts.deposit_premium.is_none() {
        return Ok(total);
    }
    for months in 1..12 {
        let key = (months_on(end, months), treaty.section());
        let Some(open) = state.get(&OPEN_PERIODS, &key)? else {
            continue;
        };
        let own = open.parties.iter().find(|(party, _)| party == reinsurer);
        if let Some((_, accrual)) = own
            && open.from <= end
        {
            total += accrual.instalments;
        }
    }
    Ok(total)
}

/// Looks out for the instalments of a treaty's new version from today on. Earlier ones are history,
/// and go on the statements of their periods.
pub(crate) fn schedule(service: &Settlement, step: &mut Step, treaty: &Treaty) -> Result<()> {
    let today = step.today();
    issue_from(service, step, treaty, today, today)
}

/// Issues the instalments whose day has come.
pub(crate) fn issue_due(service: &Settlement, step: &mut Step, today: NaiveDate) -> Result<()> {
    let waiting: Vec<_> = step
        .scan(&NEXT_INSTALMENT, &(), None)
        .collect::<Result<_>>()?;
    for (id, next) in waiting {
        if next <= today
            && let Some(treaty) = service.treaties.get(&id)
        {
            issue_from(service, step, treaty, next, today)?;
        }
    }
    Ok(())
}

fn issue_from(
    service: &Settlement,
    step: &mut Step,
    treaty: &Treaty,
    first: NaiveDate,
    today: NaiveDate,
) -> Result<()> {
    let id = &treaty.terms.treaty;
    if step.get(&NEXT_INSTALMENT, id)?.is_some() {
        step.remove(&NEXT_INSTALMENT, id);
    }
    let Some(deposit) = &treaty.terms.accounts.deposit_premium else {
        return Ok(());
    };
    let mut dates: Vec<_> = deposit.instalments.iter().map(|it| it.date()).collect();
    dates.sort();
    for date in dates.into_iter().filter(|date| *date >= first) {
        if date > today {
            step.put(&NEXT_INSTALMENT, id, date);
            break;
        }
        for member in &treaty.terms.panel {
            issue(service, step, treaty, deposit, &member.reinsurer, date)?;
        }
    }
    Ok(())
}

/// Bills a reinsurer's part of the instalments of one day, on a statement that is due that day.
fn issue(
    service: &Settlement,
    step: &mut Step,
    treaty: &Treaty,
    deposit: &DepositPremium,
    reinsurer: &Party,
    date: NaiveDate,
) -> Result<()> {
    let period = treaty.cycle().period_of(date);
    // A period that was closed early has billed it, and an adjustment has billed the whole premium.
    if treaty.closed.first_open(date) != date
        || treaty.for_reinsurer(reinsurer).is_commuted_by(date)
        || treaty.is_adjusted_by(day_before(period.from))
    {
        return Ok(());
    }
    let section = treaty.section();
    let currency = section.currency;
    let share = treaty.share_of(reinsurer);
    let due_by = |date| deposit.due_by(date, share, currency);
    let instalment = due_by(date) - due_by(day_before(date));
    let of_period = due_by(date) - due_by(day_before(period.from));
    let amount = open_period::change(step, &section, period, |open| {
        let (_, accrual) = find_or_add(&mut open.parties, reinsurer);
        // An amendment may bring a day round again that has been billed.
        let amount = instalment
            .min(of_period - accrual.instalments)
            .max(Amount::ZERO);
        accrual.instalments += amount;
        amount
    })?;
    if amount.is_zero() {
        return Ok(());
    }
    let whole = currency.share_of(deposit.amount, share).grouped();
    let line = StatementLine {
        item: Item::DepositPremium,
        amount: currency.exact(amount),
        working: Some(format!("the instalment of {date}, out of {whole}")),
    };
    let stored = StoredStatement {
        statement: Statement {
            instalment: Some(date),
            ..Statement::draft(reinsurer, &section, period, vec![line])
        },
        place: None,
        listed: Packed::default(),
    };
    service.issue(step, stored, date)
}
