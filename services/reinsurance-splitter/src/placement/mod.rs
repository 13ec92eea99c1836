//! Risks that are ceded only once they are offered and accepted, or declared.

mod commands;

use cedent_contract::{Amounts, Event, PanelShare, Part, Party, PolicyId, TreatyId};
use cedent_money::{Amount, Currency, Rate};
use cedent_service::{Result, State, Step};
use chrono::NaiveDate;
pub(crate) use commands::register;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::facts::Policy;
use crate::rows::PLACEMENTS;
use crate::terms::Form;
use crate::treaty::Treaty;

/// A risk that has been put to a treaty's panel.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Placement {
    pub date: NaiveDate,
    /// True if the treaty's form made the offer, and nobody chose to.
    pub automatic: bool,
    /// A reinsurer that is not here has yet to answer.
    pub answers: Vec<Answer>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "ReinsurerAnswer")]
pub struct Answer {
    pub status: Status,
    #[serde(flatten)]
    pub line: Signed,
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

/// A reinsurer's line on one risk.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Signed {
    pub reinsurer: Party,
    pub share: Rate,
    /// In place of the treaty's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub commission: Option<Rate>,
    /// In place of the treaty's, and like it for 100%.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub premium: Option<Amount>,
}

impl Signed {
    fn as_offered(member: &PanelShare) -> Self {
        Self {
            reinsurer: member.reinsurer.clone(),
            share: member.share,
            commission: None,
            premium: None,
        }
    }
}

/// A risk is offered to a treaty's panel.
#[derive(Debug, Serialize, JsonSchema)]
pub(crate) struct CessionOffered {
    treaty: TreatyId,
    policy: PolicyId,
    currency: Currency,
    /// Our share, at its highest.
    sum_insured: Amount,
    reinsurers: Vec<Party>,
    /// Whether the risk is covered until they answer.
    held_covered: bool,
}

impl Event for CessionOffered {
    const TYPE: &'static str = "cession.offered";
}

/// The lines that hold the policy now; `None` under an obligatory treaty, where the panel does.
pub(crate) fn signed_lines(
    state: &State,
    treaty: &Treaty,
    policy: &PolicyId,
) -> Result<Option<Vec<Signed>>> {
    if treaty.form == Form::Obligatory {
        return Ok(None);
    }
    let placement = standing(state, treaty, policy)?;
    if placement.is_none() && treaty.form != Form::MustOffer {
        return Ok(Some(Vec::new()));
    }
    let answers = placement
        .map(|placement| placement.answers)
        .unwrap_or_default();
    let lines = treaty.panel.iter().filter_map(|member| {
        let offered = Signed::as_offered(member);
        match answers
            .iter()
            .find(|answer| answer.line.reinsurer == member.reinsurer)
        {
            _ if treaty.form == Form::OpenCover => Some(offered),
            Some(Answer {
                status: Status::Accepted,
                line,
            }) => Some(Signed {
                share: line.share.min(member.share),
                ..line.clone()
            }),
            Some(Answer {
                status: Status::Declined,
                ..
            }) => None,
            Some(Answer {
                status: Status::Countered,
                ..
            })
            | None => treaty.held_covered.then_some(offered),
        }
    });
    Ok(Some(lines.collect()))
}

/// The policy's offer or declaration. An automatic offer lapses if the treaty is amended to another form.
fn standing(state: &State, treaty: &Treaty, policy: &PolicyId) -> Result<Option<Placement>> {
    let placement = state.get(&PLACEMENTS, &(treaty.treaty.clone(), policy.clone()))?;
    Ok(placement.filter(|placement| placement.stands_under(treaty)))
}

impl Placement {
    pub(crate) fn stands_under(&self, treaty: &Treaty) -> bool {
        match treaty.form {
            Form::Obligatory => false,
            Form::MustOffer => true,
            Form::Facultative | Form::OpenCover => !self.automatic || !self.answers.is_empty(),
        }
    }
}

/// Offers a policy that must be offered, unless it has been.
pub(crate) fn offer_by_duty(step: &mut Step, treaty: &Treaty, policy: &Policy) -> Result<()> {
    if treaty.commuted.is_some() || standing(step, treaty, &policy.id)?.is_some() {
        return Ok(());
    }
    offer(step, treaty, policy, true)
}

fn offer(step: &mut Step, treaty: &Treaty, policy: &Policy, automatic: bool) -> Result<()> {
    let placement = Placement {
        date: step.today(),
        automatic,
        answers: Vec::new(),
    };
    step.put(
        &PLACEMENTS,
        &(treaty.treaty.clone(), policy.id.clone()),
        placement,
    );
    let offered = CessionOffered {
        treaty: treaty.treaty.clone(),
        policy: policy.id.clone(),
        currency: policy.currency,
        sum_insured: policy
            .segments
            .iter()
            .map(|segment| segment.sum_insured)
            .max()
            .unwrap_or_default(),
        reinsurers: treaty
            .panel
            .iter()
            .map(|member| member.reinsurer.clone())
            .collect(),
        held_covered: treaty.held_covered,
    };
    step.emit(&policy.id, &offered)
}

/// Each line's part of what is ceded, with its own commission where it has one.
pub(crate) fn share_out(lines: &[Signed], currency: Currency, ceded: Amounts) -> Vec<Part> {
    let mut parts = split_among(
        lines.iter().map(|line| (&line.reinsurer, line.share)),
        currency,
        ceded,
    );
    for (part, line) in parts.iter_mut().zip(lines) {
        if let Some(commission) = line.commission {
            part.amounts.commission = currency.share_of(part.amounts.premium, commission);
        }
    }
    parts
}

/// Splits each figure among the reinsurers by largest remainder.
pub(crate) fn split_among<'a>(
    shares: impl Iterator<Item = (&'a Party, Rate)>,
    currency: Currency,
    amounts: Amounts,
) -> Vec<Part> {
    let weights: Vec<_> = shares
        .map(|(party, share)| (party, share.value()))
        .collect();
    let parts = weights.iter().zip(amounts.split(currency, &weights));
    parts
        .map(|((party, _), amounts)| Part {
            party: (*party).clone(),
            amounts,
        })
        .collect()
}
