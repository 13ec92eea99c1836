//! Valuing the life policies that build a reserve: ahead of each close, and for the query
//! `reserves`.

use cedent_contract::{
    CLOSE_PERIODS, Code, Fault, Faults, GrossValuation, InternalEvent, NotValued, OldLifePolicies,
    Page, PolicyId, PolicyReserve, PolicyValue, Query, Reserve, Role, ShareReserves, TreatyId,
    Valuation, day_after, day_before,
};
use cedent_service::{Error, Registry, Result, State, Step, Table, View};
use chrono::{Datelike, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::contract::Contract;
use crate::policy::POLICIES;
use crate::service::Policies;

/// The policies that build a reserve, so that a close reads no other.
const WITH_RESERVE: Table<PolicyId, ValuationEntry> = Table::new(30);

const POLICIES_PER_STEP: usize = 500;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct ValuationEntry {
    /// Nothing is held after this day.
    until: NaiveDate,
    /// It is still as edition 1 booked it. Its premium is still earned by day, so a reserve would
    /// count it twice.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    needs_rework: bool,
}

/// Registers the handlers of this module.
pub(crate) fn register(registry: &mut Registry<Policies>) {
    registry
        .precedes(CLOSE_PERIODS, before_close)
        .listens(value)
        .listens(find_old_life_policies);
    registry.relays(reserves);
}

impl Contract<'_> {
    /// Has closes value this policy, if it builds a reserve.
    pub(crate) fn list_for_valuation(&self, step: &mut Step) {
        if step.edition().is_first() || !self.builds_reserve() {
            return;
        }
        let needs_rework = self.policy.edition.is_first();
        // An early end counts from the day that it is booked, which may be tomorrow east of UTC.
        let is_ended_today = self.ending().is_some() && !needs_rework;
        let until = if is_ended_today {
            self.last_day().max(day_after(step.today()))
        } else {
            self.last_day()
        };
        step.put(
            &WITH_RESERVE,
            self.id(),
            ValuationEntry {
                until,
                needs_rework,
            },
        );
    }
}

/// Looks through an older book once, when it passes to edition 2.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct FindOldLifePolicies {
    after: Option<PolicyId>,
}

impl InternalEvent for FindOldLifePolicies {
    const KIND: &'static str = "find-old-life-policies";
}

fn find_old_life_policies(
    service: &mut Policies,
    step: &mut Step,
    job: FindOldLifePolicies,
) -> Result<()> {
    let rows: Vec<_> = step
        .scan(&POLICIES, &(), job.after.as_ref())
        .take(POLICIES_PER_STEP)
        .collect::<Result<_>>()?;
    if rows.len() == POLICIES_PER_STEP {
        step.defer(&FindOldLifePolicies {
            after: rows.last().map(|(id, _)| id.clone()),
        })?;
    }
    let mut found = Vec::new();
    for (id, policy) in rows {
        if policy.binding().is_none() || !policy.edition.is_first() {
            continue;
        }
        let contract = service.work_out(policy)?;
        if contract.is_life() {
            contract.list_for_valuation(step);
            found.push(id);
        }
    }
    if found.is_empty() {
        Ok(())
    } else {
        step.pass(&OldLifePolicies(found))
    }
}

/// What this service reads of `period.close`.
#[derive(Deserialize)]
struct Close {
    to: NaiveDate,
    treaty: Option<TreatyId>,
    #[serde(default)]
    early: bool,
}

/// A valuation under way.
#[derive(Serialize, Deserialize)]
struct Valuing {
    date: NaiveDate,
    after: Option<PolicyId>,
}

impl InternalEvent for Valuing {
    const KIND: &'static str = "valuing";
}

/// Only passes figures on. They are posted if `settlement` accepts the close, and forgotten if not.
fn before_close(service: &mut Policies, step: &mut Step) -> Result<()> {
    if step.edition().is_first() {
        return Ok(());
    }
    let close: Close = step.command_data()?;
    if close.treaty.is_some() || (close.to > step.today() && !close.early) {
        return Ok(());
    }
    let last_month_end = day_before(day_after(close.to).with_day(1).unwrap_or(close.to));
    value(
        service,
        step,
        Valuing {
            date: last_month_end,
            after: None,
        },
    )
}

/// Values the next few hundred policies, and passes the reserves on by product and currency.
fn value(service: &mut Policies, step: &mut Step, Valuing { date, after }: Valuing) -> Result<()> {
    let rows: Vec<_> = step
        .scan(&WITH_RESERVE, &(), after.as_ref())
        .take(POLICIES_PER_STEP)
        .collect::<Result<_>>()?;
    if rows.len() == POLICIES_PER_STEP {
        step.defer(&Valuing {
            date,
            after: rows.last().map(|(id, _)| id.clone()),
        })?;
    }
    let mut valuations: Vec<Valuation> = Vec::new();
    let mut not_valued = 0;
    for (id, entry) in rows.into_iter().filter(|(_, entry)| entry.until >= date) {
        if entry.needs_rework {
            not_valued += 1;
            continue;
        }
        let contract = service.contract_with_reserve(step, &id)?;
        let held = contract.reserve_at(date);
        if held.is_zero() {
            continue;
        }
        let product = product_of(&contract)?;
        let currency = contract.currency;
        let value = PolicyValue::new(id, held);
        match valuations
            .iter_mut()
            .find(|other| other.product == product && other.currency == currency)
        {
            Some(valuation) => valuation.policies.push(value),
            None => valuations.push(Valuation {
                date,
                product,
                currency,
                policies: vec![value],
            }),
        }
    }
    if not_valued > 0 {
        step.pass(&NotValued(not_valued))?;
    }
    valuations
        .into_iter()
        .try_for_each(|valuation| step.pass(&GrossValuation(valuation)))
}

impl Policies {
    fn contract_with_reserve(&self, state: &State, id: &PolicyId) -> Result<Contract<'_>> {
        let policy = state.get(&POLICIES, id)?;
        self.work_out(
            policy.ok_or_else(|| Error::broken(format_args!("the policy `{id}` is lost")))?,
        )
    }
}

/// Lists by id the life policies that hold a reserve at the end of a day, with the co-insurers' and
/// reinsurers' parts.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ListReserves {
    /// By default today. What is booked later does not count.
    pub as_of: Option<NaiveDate>,
    /// Rolls each reserve forward from the end of this day, such as the last close, and lists the
    /// policies that have ended since too.
    pub since: Option<NaiveDate>,
    /// The `next` of the page before.
    pub after: Option<PolicyId>,
    /// The policies to look at. A page may have fewer, and still have a `next`.
    pub limit: Option<usize>,
}

impl Query for ListReserves {
    const NAME: &'static str = "reserves";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<PolicyReserve, PolicyId>;
}

fn reserves(service: &Policies, view: &View, query: ListReserves) -> Result<ShareReserves> {
    let date = query.as_of.unwrap_or(view.today());
    let earliest = query.since.unwrap_or(date);
    let mut faults = Faults::default();
    faults.date("as_of", date);
    if let Some(since) = query.since {
        faults.date("since", since);
    }
    faults.into_result()?;
    if earliest > date {
        let message =
            format_args!("{earliest} is after `as_of`, {date}; give that day or an earlier one");
        return Err(Fault::new(Code::OutOfRange, "since", message).into());
    }
    let listed = view.scan(&WITH_RESERVE, &(), query.after.as_ref());
    let current = listed.filter(|row| !row.as_ref().is_ok_and(|(_, entry)| entry.until < earliest));
    let Page { items: ids, next } = view.page(
        current.map(|row| row.map(|(id, _)| (id.clone(), id))),
        query.limit,
    )?;
    let mut items = Vec::with_capacity(ids.len());
    for id in ids {
        items.extend(reserve_row(
            &service.contract_with_reserve(view, &id)?,
            query.since,
            date,
        )?);
    }
    Ok(ShareReserves {
        date,
        page: Page { items, next },
    })
}

/// None for a policy that has nothing to show.
fn reserve_row(
    contract: &Contract,
    since: Option<NaiveDate>,
    date: NaiveDate,
) -> Result<Option<PolicyReserve>> {
    let nothing = Reserve::default().exact(contract.currency);
    let mut row = PolicyReserve {
        policy: contract.id().clone(),
        product: product_of(contract)?,
        currency: contract.currency,
        gross: nothing,
        coinsured: nothing,
        ceded: nothing,
        roll_forward: None,
        needs_rework: contract.policy.edition.is_first(),
    };
    if row.needs_rework {
        let is_in_force = (contract.from..=contract.last_day()).contains(&date);
        return Ok(if is_in_force { Some(row) } else { None });
    }
    row.gross = contract.reserve_at(date);
    row.roll_forward = since.map(|since| contract.roll_reserve_forward(since, date));
    let has_moved = row
        .roll_forward
        .is_some_and(|roll| roll != Default::default());
    if !has_moved && row.gross.is_zero() {
        return Ok(None);
    }
    Ok(Some(row))
}

/// Only a bound policy builds a reserve, and it always has a product.
fn product_of(contract: &Contract) -> Result<String> {
    contract
        .product_name()
        .ok_or_else(|| Error::broken("a policy with a reserve has no product"))
}
