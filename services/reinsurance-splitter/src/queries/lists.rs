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

/// The open gaps, by policy. `limit` counts policies.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GapsQuery {
    /// The `next` of the last page; left out for the first.
    pub after: Option<PolicyId>,
    /// The most policies in the page.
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
    /// A treaty whose form is not obligatory.
    pub treaty: TreatyId,
    /// The `next` of the last page; left out for the first.
    pub after: Option<PolicyId>,
    /// The most items in the page.
    pub limit: Option<usize>,
}

impl Query for PlacementsQuery {
    const NAME: &'static str = "placements";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<PlacedRisk, PolicyId>;
}

/// A policy that has been offered or declared to a treaty.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct PlacedRisk {
    /// The policy that was put to the panel.
    pub policy: PolicyId,
    /// When it was offered or declared.
    pub date: NaiveDate,
    /// Each reinsurer's latest answer.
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
        .filter(|row| !matches!(row, Ok((_, placement)) if !placement.holds_under(treaty)))
        .map(|row| {
            let ((_, policy), placement) = row?;
            let has_answered = |party: &Party| {
                let mut answers = placement.answers.iter();
                treaty.form == Form::OpenCover
                    || answers.any(|answer| {
                        answer.signed.reinsurer == *party && answer.status != Status::Countered
                    })
            };
            let pending = treaty
                .panel
                .iter()
                .map(|member| member.reinsurer.clone())
                .filter(|reinsurer| !has_answered(reinsurer))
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
