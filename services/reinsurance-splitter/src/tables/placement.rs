//! Risks that are ceded only once they are offered and accepted, or declared.

use cedent_contract::{PolicyId, TreatyId};
use cedent_service::{Result, State, Table};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::panel::Signed;
use crate::terms::definition::Form;
use crate::treaty_version::Treaty;

pub(crate) const PLACEMENTS: Table<(TreatyId, PolicyId), Placement> = Table::new(16);

/// A risk that has been put to a treaty's panel.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Placement {
    /// When it was offered or declared.
    pub date: NaiveDate,
    /// True if the treaty's form made the offer, and nobody chose to.
    pub automatic: bool,
    /// A reinsurer that is not here has yet to answer.
    pub answers: Vec<Answer>,
}

/// A reinsurer's answer to an offer.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "ReinsurerAnswer")]
pub struct Answer {
    /// Whether it has accepted, countered or declined.
    pub status: Status,
    /// The share and terms that it named. The share is 0 if it declined.
    #[serde(flatten)]
    pub signed: Signed,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "AnswerStatus")]
pub enum Status {
    Accepted,
    /// The reinsurer has named its own terms, which we have not agreed to yet.
    Countered,
    Declined,
}

/// The policy's offer or declaration. An automatic offer lapses if the treaty is amended to another
/// form.
pub(crate) fn current_placement(
    state: &State,
    treaty: &Treaty,
    policy: &PolicyId,
) -> Result<Option<Placement>> {
    let placement = state.get(&PLACEMENTS, &(treaty.treaty.clone(), policy.clone()))?;
    Ok(placement.filter(|placement| placement.holds_under(treaty)))
}

impl Placement {
    pub(crate) fn holds_under(&self, treaty: &Treaty) -> bool {
        match treaty.form {
            Form::Obligatory => false,
            Form::MustOffer => true,
            Form::Facultative | Form::OpenCover => !self.automatic || !self.answers.is_empty(),
        }
    }
}
