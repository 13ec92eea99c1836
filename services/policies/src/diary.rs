//! What happens to policies as days pass. Each stands in the diary once, under the next day that concerns it.

use cedent_contract::{Event, InternalEvent, PolicyId, Tick, day_after};
use cedent_money::{Amount, Currency};
use cedent_service::{Registry, Result, Step, Table};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::policy::{Account, ChangeDates, Contract, POLICIES};
use crate::valuation::FindOldLifePolicies;
use crate::{Policies, PolicyStatus, claim};

const DIARY: Table<(NaiveDate, PolicyId), ()> = Table::new(5);
pub const IN_ARREARS: Table<PolicyId, ()> = Table::new(6);

const ENTRIES_A_STEP: usize = 100;

/// Works through the diary up to today, from the entry past `after`.
#[derive(Serialize, Deserialize)]
struct Attend {
    after: Option<(NaiveDate, PolicyId)>,
}

impl InternalEvent for Attend {
    const KIND: &'static str = "attend-diary";
}

/// A later policy year has begun, and its premium is booked.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PolicyYearStarted")]
struct YearStarted {
    policy: PolicyId,
    /// Counted from 1.
    year: usize,
    from: NaiveDate,
    currency: Currency,
    sum_insured: Amount,
    /// The sum insured less a life policy's reserve.
    sum_at_risk: Amount,
    premium: Amount,
}

impl Event for YearStarted {
    const TYPE: &'static str = "policy.year_started";
}

/// A payment was due on the day before, and the account is in arrears.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PremiumOverdue")]
struct Overdue {
    policy: PolicyId,
    date: NaiveDate,
    currency: Currency,
    #[serde(flatten)]
    account: Account,
}

impl Event for Overdue {
    const TYPE: &'static str = "premium.overdue";
}

/// A policy has run its full term.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "PolicyExpired")]
struct Expired {
    policy: PolicyId,
    last_day: NaiveDate,
    /// `expired`, or `matured` if it pays on survival.
    status: PolicyStatus,
}

impl Event for Expired {
    const TYPE: &'static str = "policy.expired";
}

pub fn register(registry: &mut Registry<Policies>) {
    registry.listens(tick).listens(attend);
    registry
        .emits::<YearStarted>()
        .emits::<Overdue>()
        .emits::<Expired>();
}

fn tick(service: &mut Policies, step: &mut Step, tick: Tick) -> Result<()> {
    if tick.rules.is_some() {
        step.defer(&FindOldLifePolicies::default())?;
    }
    attend(service, step, Attend { after: None })
}

/// Entries are taken one by one in date order, so a jump of many days books what daily ticks would.
fn attend(service: &mut Policies, step: &mut Step, Attend { mut after }: Attend) -> Result<()> {
    for _ in 0..ENTRIES_A_STEP {
        let next = step.scan(&DIARY, &(), after.as_ref()).next().transpose()?;
        let Some(((day, policy), ())) = next.filter(|((day, _), ())| *day <= step.today()) else {
            return Ok(());
        };
        let mut contract = service.contract(step, &policy)?;
        contract.live_through(step, day)?;
        contract.file(step, day);
        after = Some((day, policy));
    }
    step.defer(&Attend { after })
}

impl Contract<'_> {
    /// Tells the later services how the policy now stands, pays or takes back benefits to match, and keeps it.
    pub fn restate(mut self, step: &mut Step, dates: ChangeDates) -> Result<()> {
        self.policy.edition = step.edition();
        if !step.edition().is_first() {
            self.store_prices();
        }
        step.pass(&self.note(step.today(), dates.accounting))?;
        if self.is_life() {
            self.list_for_valuation(step);
            claim::restate_benefits(step, &mut self, dates.stated)?;
        }
        self.save(step);
        Ok(())
    }

    /// Keeps a policy that a command has touched.
    pub fn save(mut self, step: &mut Step) {
        self.policy.commands.add(step.command());
        let today = step.today();
        self.file(step, today);
    }

    /// Keeps a policy that is up to date through `day`.
    fn file(self, step: &mut Step, day: NaiveDate) {
        let is_bound = self.policy.binding().is_some();
        let next_due = if is_bound {
            self.next_day_after(day)
        } else {
            None
        };
        let in_arrears = is_bound && self.account(day).arrears.is_positive();
        let id = self.id().clone();
        let mut policy = self.policy;
        if next_due != policy.next_due {
            policy
                .next_due
                .into_iter()
                .for_each(|day| step.remove(&DIARY, &(day, id.clone())));
            next_due
                .into_iter()
                .for_each(|day| step.put(&DIARY, &(day, id.clone()), ()));
        }
        match (policy.in_arrears, in_arrears) {
            (false, true) => step.put(&IN_ARREARS, &id, ()),
            (true, false) => step.remove(&IN_ARREARS, &id),
            _ => {}
        }
        (policy.next_due, policy.in_arrears) = (next_due, in_arrears);
        step.put(&POLICIES, &id, policy);
    }

    fn next_day_after(&self, day: NaiveDate) -> Option<NaiveDate> {
        let later_years = self
            .pieces()
            .into_iter()
            .map(|piece| piece.year_start)
            .filter(|start| *start > self.from);
        let benefits = self.benefits().into_iter().map(|benefit| benefit.due);
        // A receipt from east of UTC may be dated tomorrow, and clears arrears then.
        let receipts = self.policy.receipts.iter().map(|(date, _)| *date);
        let days = later_years
            .chain(benefits)
            .chain(receipts)
            .chain(self.days_to_check_arrears())
            .chain(self.expiry());
        days.filter(|next| *next > day).min()
    }

    fn expiry(&self) -> Option<NaiveDate> {
        self.ending().is_none().then(|| day_after(self.last_day()))
    }

    fn live_through(&mut self, step: &mut Step, day: NaiveDate) -> Result<()> {
        let policy = self.id().clone();
        let currency = self.currency;
        self.start_year(step, day)?;
        for benefit in self.benefits().iter().filter(|benefit| benefit.due == day) {
            claim::pay_benefit(step, self, benefit, None)?;
        }
        let account = self.account(day);
        if account.arrears.is_positive() && self.fell_overdue(day) {
            step.emit(
                self.id(),
                &Overdue {
                    policy: policy.clone(),
                    date: day,
                    currency,
                    account,
                },
            )?;
        }
        if self.expiry() == Some(day) {
            step.emit(
                self.id(),
                &Expired {
                    policy,
                    last_day: self.last_day(),
                    status: self.status(day),
                },
            )?;
        }
        Ok(())
    }

    fn start_year(&self, step: &mut Step, day: NaiveDate) -> Result<()> {
        let mut pieces = self.pieces();
        pieces.retain(|piece| piece.year_start == day && day > self.from);
        let Some(first) = pieces.first() else {
            return Ok(());
        };
        let started = YearStarted {
            policy: self.id().clone(),
            year: first.year + 1,
            from: day,
            currency: self.currency,
            sum_insured: self.on(day).year_on(day).sum_insured,
            sum_at_risk: self.sum_at_risk(day),
            premium: pieces.iter().map(|piece| piece.premium).sum(),
        };
        step.emit(self.id(), &started)?;
        step.pass(&self.note(day, Some(day)))
    }
}
