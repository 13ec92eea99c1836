//! The risks that need someone's attention.

use cedent_contract::{Page, Party, PolicyId, Query, Role, TreatyId};
use cedent_service::{Result, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::events::Gap;
use crate::service::Splitter;
use crate::tables::placement::{Answer, PLACEMENTS, Status};
use crate::tables::policy::GAPS;
use crate::terms::definition::Form;

/// The gaps that stand, by policy. `limit` counts policies.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GapsQuery {
    pub after: Option<PolicyId>,
    pub limit: Option<usize>,
}

impl Query for GapsQuery {
    const NAME: &'static str = "gaps";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<Gap, PolicyId>;
}

pub(super) fn gaps(_: &Splitter, view: &View, query: GapsQuery) -> Result<Page<Gap, PolicyId>> {
    let Page { items, next } =
        view.page(view.scan(&GAPS, &(), query.after.as_ref()), query.limit)?;
    Ok(Page {
        items: items.concat(),
        next,
    })
}

/// The risks offered or declared to a treaty, with the reinsurers' answers.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PlacementsQuery {
    pub treaty: TreatyId,
    pub after: Option<PolicyId>,
    pub limit: Option<usize>,
}

impl Query for PlacementsQuery {
    const NAME: &'static str = "placements";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<PlacedRisk, PolicyId>;
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct PlacedRisk {
    pub policy: PolicyId,
    /// When it was offered or declared.
    pub date: NaiveDate,
    pub answers: Vec<Answer>,
    /// The reinsurers that have not answered, or whose counter-offer we have not.
    pub pending: Vec<Party>,
}

pub(super) fn placements(
    splitter: &Splitter,
    view: &View,
    query: PlacementsQuery,
) -> Result<Page<PlacedRisk, PolicyId>> {
    let treaty = splitter.programme.find(&query.treaty)?;
    let after = query.after.map(|policy| (query.treaty.clone(), policy));
    let rows = view.scan(&PLACEMENTS, &query.treaty, after.as_ref());
    let risks = rows
        .filter(|row| !matches!(row, Ok((_, placement)) if !placement.stands_under(treaty)))
        .map(|row| {
            let ((_, policy), placement) = row?;
            let settled = |party: &Party| {
                let mut answers = placement.answers.iter();
                treaty.form == Form::OpenCover
                    || answers
                        .any(|it| it.line.reinsurer == *party && it.status != Status::Countered)
            };
            let pending = treaty
                .panel
                .iter()
                .map(|member| member.reinsurer.clone())
                .filter(|it| !settled(it))
                .collect();
            Ok((
                policy.clone(),
                PlacedRisk {
                    policy,
                    date: placement.date,
                    answers: placement.answers,
                    pending,
                },
            ))
        });
    view.page(risks, query.limit)
}
