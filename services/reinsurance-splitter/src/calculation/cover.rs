//! Which treaties hold a policy, and in what share.

use cedent_contract::{PolicyId, fold_name};
use cedent_money::{Amount, Rate};
use cedent_service::{Result, State};

use crate::events::GapReason;
use crate::facts::Stretch;
use crate::life::old_policies::stands_as_in_edition_1;
use crate::panel::Signed;
use crate::programme::Programme;
use crate::tables::placement::{Answer, Status, standing};
use crate::tables::risk::OLD_RISK_NAMES;
use crate::terms::definition::{Form, Kind};
use crate::treaty_version::Treaty;

/// A treaty as it holds one stretch of a policy.
#[derive(Clone)]
pub(crate) struct Cover<'a> {
    pub treaty: &'a Treaty,
    pub stretch: Stretch<'a>,
    /// The share that the policy's scope rule states.
    pub stated_share: Option<Rate>,
    pub exchange_rate: Rate,
    /// Who has taken this risk, where that is not simply the panel.
    pub signed: Option<Vec<Signed>>,
    pub placed: Rate,
    /// For a life policy, the other years' treaties that may hold earlier or later policies on the life.
    pub other_years: Vec<&'a Treaty>,
}

#[derive(Default)]
pub(crate) struct Covers<'a> {
    /// Stretch by stretch, in the order that they apply.
    pub held: Vec<Cover<'a>>,
    /// The treaties that have the policy in scope but cannot take it.
    pub failed: Vec<FailedCover<'a>>,
    /// The treaties that the policy must be offered to.
    pub must_offer: Vec<&'a Treaty>,
}

pub(crate) struct FailedCover<'a> {
    pub treaty: &'a Treaty,
    pub stretch: Stretch<'a>,
    pub reason: GapReason,
}

/// The `relevant` treaties that have these stretches of a policy in scope.
pub(crate) fn covers<'a>(
    state: &State,
    programme: &'a Programme,
    stretches: impl IntoIterator<Item = Stretch<'a>>,
    relevant: impl Fn(&Treaty, Stretch) -> bool,
) -> Result<Covers<'a>> {
    let mut covers = Covers::default();
    for stretch in stretches {
        for treaty in programme.for_policy(&stretch.policy.id, |treaty| relevant(treaty, stretch)) {
            covers.add(state, programme, treaty, stretch)?;
        }
    }
    Ok(covers)
}

impl<'a> Covers<'a> {
    /// Each treaty once, as it holds the first stretch that it has in scope.
    pub fn first_of_each_treaty(&self) -> impl Iterator<Item = &Cover<'a>> {
        let held = self.held.iter().enumerate();
        let first = held.filter(|(index, it)| {
            self.held[..*index]
                .iter()
                .all(|other| other.treaty.treaty != it.treaty.treaty)
        });
        first.map(|(_, cover)| cover)
    }

    fn add(
        &mut self,
        state: &State,
        programme: &'a Programme,
        treaty: &'a Treaty,
        stretch: Stretch<'a>,
    ) -> Result<()> {
        let stretch = if treaty.holds_to_its_end(&stretch.segments[0]) {
            stretch.as_issued()
        } else {
            stretch
        };
        let Some(stated_share) = treaty.admits(stretch) else {
            return Ok(());
        };
        let signed = signed_lines(state, treaty, &stretch.policy.id)?;
        let placed = signed.as_ref().map_or_else(
            || treaty.placed(),
            |lines| lines.iter().map(|it| it.share).sum(),
        );
        if treaty.form == Form::MustOffer {
            self.must_offer.push(treaty);
        }
        if placed.is_zero() {
            return Ok(());
        }
        if treaty.is_on_risk_premium() && stands_as_in_edition_1(state, stretch.policy)? {
            self.failed.push(FailedCover {
                treaty,
                stretch,
                reason: GapReason::NeedsRework,
            });
            return Ok(());
        }
        let lacks_retention = treaty.kind == Kind::Surplus
            && stated_share.is_none()
            && treaty.retention_for(stretch).is_none();
        match treaty.exchange_rate(stretch.policy.currency) {
            None => self.failed.push(FailedCover {
                treaty,
                stretch,
                reason: GapReason::NoExchangeRate,
            }),
            Some(_) if lacks_retention => {
                self.failed.push(FailedCover {
                    treaty,
                    stretch,
                    reason: GapReason::NoRetention,
                });
            }
            Some(exchange_rate) => {
                let other_years = if stretch.policy.is_life() {
                    programme.sharing_lives_with(treaty)
                } else {
                    Vec::new()
                };
                self.held.push(Cover {
                    treaty,
                    stretch,
                    stated_share,
                    exchange_rate,
                    signed,
                    placed,
                    other_years,
                });
            }
        }
        Ok(())
    }
}

/// The name of the risk that a policy belongs to under a treaty.
pub(crate) fn risk_name(state: &State, treaty: &Treaty, stretch: Stretch) -> Result<String> {
    let own_id = || stretch.policy.id.to_string();
    if treaty.risk_keys.is_empty() {
        return Ok(stretch.risk().map_or_else(own_id, str::to_owned));
    }
    let Some(name) = keyed_risk_name(treaty, stretch) else {
        return Ok(own_id());
    };
    if stretch.rules.is_first() {
        return Ok(name);
    }
    Ok(state.get(&OLD_RISK_NAMES, &name)?.unwrap_or(name))
}

/// The values of the treaty's `risk_keys`, written as `["main street", "7"]`; none if the policy lacks one.
pub(crate) fn keyed_risk_name(treaty: &Treaty, stretch: Stretch) -> Option<String> {
    let value_of = |key: &String| {
        let value = stretch.fact(key)?;
        let is_exact = stretch.rules.is_first() || Stretch::ID_KEYS.contains(&key.as_str());
        Some(if is_exact {
            value.to_owned()
        } else {
            fold_name(value)
        })
    };
    let values: Vec<String> = treaty
        .risk_keys
        .iter()
        .map(value_of)
        .collect::<Option<_>>()?;
    Some(format!("{values:?}"))
}

impl Cover<'_> {
    /// The amount in the treaty's currency.
    pub fn convert(&self, amount: Amount) -> Amount {
        self.treaty.convert(amount, self.exchange_rate)
    }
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
