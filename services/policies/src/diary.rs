//! What happens to policies as days pass. Each has one entry in the diary, under the next day that
//! concerns it.

use cedent_contract::{Event, InternalEvent, PolicyId, Tick, day_after};
use cedent_money::{Amount, Currency};
use cedent_service::{Registry, Result, Step, Table};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::benefit_payments::pay_benefit;
use crate::contract::{Account, Contract};
use crate::indexes::{self, IndexOldPolicies};
use crate::lists;
use crate::policy::{POLICIES, PolicyStatus};
use crate::service::Policies;
use crate::valuation::FindOldLifePolicies;

/// The bound policies, by the next day on which something happens to each.
const DIARY: Table<(NaiveDate, PolicyId), ()> = Table::new(5);
/// The policies with premium overdue.
pub(crate) const IN_ARREARS: Table<PolicyId, ()> = Table::new(6);

const ENTRIES_PER_STEP: usize = 100;

/// Works through the diary up to today, from the entry past `after`.
#[derive(Serialize, Deserialize)]
struct ProcessDiary {
    after: Option<(NaiveDate, PolicyId)>,
}

impl InternalEvent for ProcessDiary {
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

pub(crate) fn register(registry: &mut Registry<Policies>) {
    registry.listens(tick).listens(process_diary);
    registry
        .emits::<YearStarted>()
        .emits::<Overdue>()
        .emits::<Expired>();
}

fn tick(service: &mut Policies, step: &mut Step, tick: Tick) -> Result<()> {
    if tick.rules.is_some() {
        step.defer(&FindOldLifePolicies::default())?;
        step.defer(&IndexOldPolicies::default())?;
        lists::fill_for_older_book(step)?;
    }
    process_diary(service, step, ProcessDiary { after: None })
}

/// Entries are taken one by one in date order, so a jump of many days books what daily ticks would.
fn process_diary(
    service: &mut Policies,
    step: &mut Step,
    ProcessDiary { mut after }: ProcessDiary,
) -> Result<()> {
    for _ in 0..ENTRIES_PER_STEP {
        let next = step.scan(&DIARY, &(), after.as_ref()).next().transpose()?;
        let Some(((day, policy), ())) = next else {
            return Ok(());
        };
        if day > step.today() {
            return Ok(());
        }
        let mut contract = service.contract(step, &policy)?;
        contract.process_day(step, day)?;
        contract.store(step, day)?;
        after = Some((day, policy));
    }
    step.defer(&ProcessDiary { after })
}

impl Contract<'_> {
    /// Stores a policy that is up to date through `day`, with its entries in the diary and in the
    /// list of arrears.
    pub(crate) fn store(self, step: &mut Step, day: NaiveDate) -> Result<()> {
        let is_bound = self.policy.binding().is_some();
        let next_due = if is_bound {
            self.next_day_after(day)
        } else {
            None
        };
        let arrears = self.arrears_on(day);
        if !step.edition().is_first() {
            lists::list_policy(step, &self, day, arrears)?;
        }
        let in_arrears = arrears.is_positive();
        let id = self.id().clone();
        let mut policy = self.policy;
        if next_due != policy.next_due {
            if let Some(old_day) = policy.next_due {
                step.remove(&DIARY, &(old_day, id.clone()));
            }
            if let Some(new_day) = next_due {
                step.put(&DIARY, &(new_day, id.clone()), ());
            }
        }
        match (policy.in_arrears, in_arrears) {
            (false, true) => step.put(&IN_ARREARS, &id, ()),
            (true, false) => step.remove(&IN_ARREARS, &id),
            _ => {}
        }
        policy.next_due = next_due;
        if policy.in_arrears != in_arrears {
            policy.in_arrears = in_arrears;
            if !step.edition().is_first() {
                indexes::file_arrears(step, &policy);
            }
        }
        step.put(&POLICIES, &id, policy);
        Ok(())
    }

    fn next_day_after(&self, day: NaiveDate) -> Option<NaiveDate> {
        let later_years = self
            .priced_segments()
            .into_iter()
            .map(|segment| segment.year_start)
            .filter(|start| *start > self.from);
        let benefits = self.benefits().into_iter().map(|benefit| benefit.due);
        // A receipt from east of UTC may be dated tomorrow, and clears arrears then.
        let receipts = self.policy.receipts.iter().map(|receipt| receipt.date);
        let days = later_years
            .chain(benefits)
            .chain(receipts)
            .chain(self.days_to_check_arrears())
            .chain(self.expiry());
        days.filter(|next| *next > day).min()
    }

    /// The first day without cover, for a policy that runs its full term.
    fn expiry(&self) -> Option<NaiveDate> {
        if self.ending().is_some() {
            return None;
        }
        Some(day_after(self.last_day()))
    }

    /// Books what a day brings: a new policy year, benefits, overdue premium and expiry.
    fn process_day(&mut self, step: &mut Step, day: NaiveDate) -> Result<()> {
        let policy = self.id().clone();
        let currency = self.currency;
        self.start_year(step, day)?;
        for benefit in self.benefits().iter().filter(|benefit| benefit.due == day) {
            pay_benefit(step, self, benefit, None)?;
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

    fn start_year(&mut self, step: &mut Step, day: NaiveDate) -> Result<()> {
        let mut segments = self.priced_segments();
        segments.retain(|segment| segment.year_start == day && day > self.from);
        let Some(first) = segments.first() else {
            return Ok(());
        };
        // A year in which all that was insured is a total loss is passed on, but not announced.
        let year = self.conditions_on(day).year_on(day);
        if year.sum_insured.is_zero() && self.policy.total_losses().next().is_some() {
            return self.pass_facts(step, day, Some(day));
        }
        let started = YearStarted {
            policy: self.id().clone(),
            year: first.year + 1,
            from: day,
            currency: self.currency,
            sum_insured: year.sum_insured,
            sum_at_risk: self.sum_at_risk(day),
            premium: segments.iter().map(|segment| segment.premium).sum(),
        };
        step.emit(self.id(), &started)?;
        self.pass_facts(step, day, Some(day))?;
        self.book_charges(step, day, Some(day))
    }
}
