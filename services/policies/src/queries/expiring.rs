//! The policies that expire soon.

use cedent_contract::{Code, Fault, Faults, Page, PolicyId, Query, Role, SenderName, limits};
use cedent_service::{Result, View};
use chrono::{Days, NaiveDate};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::policies::{PolicySummary, summary};
use crate::indexes::{self, EXPIRIES};
use crate::policy::{POLICIES, Policy};
use crate::service::Policies;

const USUAL_DAYS: u32 = 30;
const MOST_DAYS: u32 = 3660;

/// Lists the policies whose last day is near, soonest first. Those that ended early are left out,
/// and one with several terms counts by its last. A channel gets only its own.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ListExpiring {
    /// How many days after today the last day may be; 30 unless given.
    pub within_days: Option<u32>,
    /// The `next` of the page before.
    pub after: Option<String>,
    /// The most items in a page.
    pub limit: Option<usize>,
}

impl Query for ListExpiring {
    const NAME: &'static str = "expiring-policies";
    const ROLES: &'static [Role] = Role::EVERYONE;
    type Answer = Page<ExpiringPolicy>;
}

/// A policy that expires soon.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct ExpiringPolicy {
    /// What a list of policies shows of it.
    #[serde(flatten)]
    pub summary: PolicySummary,
    /// The customer that its quote named, if any.
    pub customer: Option<String>,
    /// The policy that follows it, if it is renewed already.
    pub renewed_as: Option<PolicyId>,
}

/// A place in the list. It is written `2025-12-31/P-1`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    last_day: NaiveDate,
    policy: PolicyId,
}

impl Place {
    fn read(text: &str) -> Result<Self, Fault> {
        let read = || {
            let (last_day, policy) = text.split_once('/')?;
            Some(Self {
                last_day: last_day.parse().ok()?,
                policy: policy.parse().ok()?,
            })
        };
        let message = format_args!("`{text}` is not the `next` of a page of this list");
        read().ok_or_else(|| Fault::new(Code::Invalid, "after", message))
    }
}

pub(crate) fn expiring(
    service: &Policies,
    view: &View,
    query: ListExpiring,
) -> Result<Page<ExpiringPolicy>> {
    indexes::require_filled(view)?;
    let days = query.within_days.unwrap_or(USUAL_DAYS);
    let mut faults = Faults::default();
    faults.range("within_days", days, 0, MOST_DAYS);
    faults.into_result()?;
    let today = view.today();
    let window = Window {
        after: query.after.as_deref().map(Place::read).transpose()?,
        until: today + Days::new(days.into()),
        // One more than a page, to tell whether there is another.
        most: query.limit.unwrap_or(limits::PAGE).min(limits::PAGE) + 1,
    };
    // Anyone may once have been a channel.
    let channels: Vec<Option<&SenderName>> = match view.sender().as_channel() {
        Some(own) => vec![Some(own)],
        None => {
            let senders = view.senders().map(|sender| Some(&sender.sender));
            senders.chain([None]).collect()
        }
    };
    let mut places = Vec::new();
    for channel in channels {
        places.extend(window.of_channel(view, channel)?);
    }
    places.sort();
    let rows = places.into_iter().map(|Place { last_day, policy }| {
        let stored = Policy::load(view, &policy, view.sender())?;
        let contract = service.work_out(stored.select_term_on(last_day))?;
        let binding = contract.policy.binding();
        let item = ExpiringPolicy {
            summary: PolicySummary {
                to: last_day,
                ..summary(&contract, today)
            },
            customer: binding.and_then(|binding| binding.proposal.customer.clone()),
            renewed_as: contract.policy.renewed_as.clone(),
        };
        Ok((format!("{last_day}/{policy}"), item))
    });
    view.page(rows, query.limit)
}

/// The part of the list that one page can come from.
struct Window {
    after: Option<Place>,
    until: NaiveDate,
    most: usize,
}

impl Window {
    /// The first places of one channel's policies, or of those that no channel sold.
    fn of_channel(&self, view: &View, channel: Option<&SenderName>) -> Result<Vec<Place>> {
        let channel = channel.cloned();
        let rows: Box<dyn Iterator<Item = _>> = match &self.after {
            Some(after) if after.last_day >= view.today() => {
                let key = (channel.clone(), after.last_day, after.policy.clone());
                Box::new(view.scan(&EXPIRIES, &channel, Some(&key)))
            }
            _ => Box::new(view.scan_from(&EXPIRIES, &(channel.clone(), view.today()))),
        };
        let mut places = Vec::new();
        for row in rows {
            let ((sold_by, last_day, policy), ()) = row?;
            if sold_by != channel || last_day > self.until || places.len() == self.most {
                break;
            }
            let stored = view.get(&POLICIES, &policy)?;
            let still_ends_then =
                stored.is_some_and(|stored| stored.expires_on() == Some(last_day));
            if still_ends_then {
                places.push(Place { last_day, policy });
            }
        }
        Ok(places)
    }
}
