//! The tables that find policies by customer, by end date and by a channel's arrears.
//! Edition 1 kept none of them, so an older book fills them when it moves to edition 2.

use cedent_contract::{Code, Fault, InternalEvent, PolicyId, SenderName};
use cedent_service::{Registry, Result, State, Step, Table, View};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::policy::{POLICIES, Policy};
use crate::service::Policies;

/// By the customer's reference.
pub(crate) const POLICIES_OF_CUSTOMER: Table<(String, PolicyId), ()> = Table::new(93);
/// By channel and last day. A policy stays under each last day that it ever had, so readers check.
pub(crate) const EXPIRIES: Table<(Option<SenderName>, NaiveDate, PolicyId), ()> = Table::new(94);
/// Each channel's policies with premium overdue.
pub(crate) const ARREARS_OF_CHANNEL: Table<(SenderName, PolicyId), ()> = Table::new(95);

const POLICIES_PER_STEP: usize = 500;

/// Indexes an older book's policies, from the one past `after`.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct IndexOldPolicies {
    after: Option<PolicyId>,
}

impl InternalEvent for IndexOldPolicies {
    const KIND: &'static str = "index-old-policies";
}

pub(crate) fn register(registry: &mut Registry<Policies>) {
    registry.listens(index_old_policies);
}

/// Files a policy under its customer, and under its last day unless that has passed.
pub(crate) fn file(step: &mut Step, policy: &Policy) {
    let id = policy.id();
    if let Some(binding) = policy.binding()
        && let Some(customer) = &binding.proposal.customer
    {
        step.put(&POLICIES_OF_CUSTOMER, &(customer.clone(), id.clone()), ());
    }
    if let Some(last_day) = policy.expires_on()
        && last_day >= step.today()
    {
        let key = (policy.channel().cloned(), last_day, id.clone());
        step.put(&EXPIRIES, &key, ());
    }
}

/// Brings a policy's entry in its channel's list of arrears up to date.
pub(crate) fn file_arrears(state: &mut State, policy: &Policy) {
    let Some(channel) = policy.channel() else {
        return;
    };
    let key = (channel.clone(), policy.id().clone());
    if policy.in_arrears {
        state.put(&ARREARS_OF_CHANNEL, &key, ());
    } else {
        state.remove(&ARREARS_OF_CHANNEL, &key);
    }
}

/// Refuses a list that an older book would wrongly give as empty.
pub(crate) fn require_filled(view: &View) -> Result<(), Fault> {
    if !view.edition().is_first() || view.scan(&POLICIES, &(), None).next().is_none() {
        return Ok(());
    }
    let message = "this book was last run by an older version, which kept no such list; start the \
                   book or send it any command first";
    Err(Fault::new(Code::WrongState, "", message))
}

fn index_old_policies(_: &mut Policies, step: &mut Step, job: IndexOldPolicies) -> Result<()> {
    let rows: Vec<_> = step
        .scan(&POLICIES, &(), job.after.as_ref())
        .take(POLICIES_PER_STEP)
        .collect::<Result<_>>()?;
    if rows.len() == POLICIES_PER_STEP {
        let after = rows.last().map(|(id, _)| id.clone());
        step.defer(&IndexOldPolicies { after })?;
    }
    for (_, policy) in rows {
        file(step, &policy);
        if policy.in_arrears {
            file_arrears(step, &policy);
        }
    }
    Ok(())
}
