//! The steps of placing one risk.

use cedent_contract::{
    Code, Command, Edition, Event, Fault, Faults, Party, PolicyId, Role, TreatyId,
};
use cedent_money::{Amount, Rate};
use cedent_service::{Registry, Result, Step};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::booking::offers::offer;
use crate::events::CessionOffered;
use crate::facts::Policy;
use crate::panel::Signed;
use crate::service::Splitter;
use crate::tables::placement::{Answer, PLACEMENTS, Placement, Status, current_placement};
use crate::tables::policy::POLICIES;
use crate::tables::task::Task;
use crate::terms::definition::Form;
use crate::treaty_version::Treaty;

const OFFERED: &[Form] = &[Form::Facultative, Form::MustOffer];

pub(crate) fn register(registry: &mut Registry<Splitter>) {
    registry
        .decides(make_offer)
        .decides(declare)
        .decides(withdraw);
    registry
        .decides(accept)
        .decides(counter_offer)
        .decides(agree)
        .decides(decline);
    registry
        .emits::<CessionOffered>()
        .emits::<Declare>()
        .emits::<Withdraw>();
    registry
        .emits::<CessionAccepted>()
        .emits::<CounterOffer>()
        .emits::<Decline>();
}

/// Offers a policy to the panel of a facultative treaty.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "CessionOffer")]
pub struct Offer {
    treaty: TreatyId,
    policy: PolicyId,
}

/// A policy is declared to an open cover, which must take it.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "CessionDeclaration")]
pub struct Declare {
    treaty: TreatyId,
    policy: PolicyId,
}

/// An offer or a declaration is taken back, and with it all that was ceded.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "CessionWithdrawal")]
pub struct Withdraw {
    treaty: TreatyId,
    policy: PolicyId,
}

/// Records that a reinsurer accepts an offer.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "CessionAcceptance")]
pub struct Accept {
    treaty: TreatyId,
    policy: PolicyId,
    reinsurer: Party,
    /// The share that it signs for, if less than its share of the panel.
    share: Option<Rate>,
}

/// A reinsurer would take the risk on other terms. They hold once we agree.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CounterOffer {
    treaty: TreatyId,
    policy: PolicyId,
    reinsurer: Party,
    #[serde(skip_serializing_if = "Option::is_none")]
    share: Option<Rate>,
    /// For a proportional treaty.
    #[serde(skip_serializing_if = "Option::is_none")]
    commission: Option<Rate>,
    /// For a non-proportional treaty, for 100%.
    #[serde(skip_serializing_if = "Option::is_none")]
    premium: Option<Amount>,
}

/// Agrees to a reinsurer's counter-offer.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "CessionAgreement")]
pub struct Agree {
    treaty: TreatyId,
    policy: PolicyId,
    reinsurer: Party,
}

/// A reinsurer declines an offer, or we decline its counter-offer.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "CessionDecline")]
pub struct Decline {
    treaty: TreatyId,
    policy: PolicyId,
    reinsurer: Party,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
}

/// A reinsurer has signed for a share of a risk.
#[derive(Serialize, JsonSchema)]
struct CessionAccepted {
    treaty: TreatyId,
    policy: PolicyId,
    #[serde(flatten)]
    signed: Signed,
}

macro_rules! messages {
    ($($name:ident: $($command:literal)? => $($event:literal)?,)*) => {$(
        $(impl Command for $name {
            const TYPE: &'static str = $command;
            const ROLES: &'static [Role] = &[Role::Reinsurance, Role::Underwriter];

            /// Every value is held against the treaty's terms.
            fn check(&self, _: &mut Faults) {}
        })?
        $(impl Event for $name {
            const TYPE: &'static str = $event;
        })?
    )*};
}

messages! {
    Offer: "cession.offer" =>,
    Declare: "cession.declare" => "cession.declared",
    Withdraw: "cession.withdraw" => "cession.withdrawn",
    Accept: "cession.accept" =>,
    CounterOffer: "cession.counter" => "cession.countered",
    Agree: "cession.agree" =>,
    Decline: "cession.decline" => "cession.declined",
    CessionAccepted: => "cession.accepted",
}

/// One policy under one treaty.
struct Placing<'a> {
    splitter: &'a Splitter,
    treaty: &'a Treaty,
    policy: Policy,
    placement: Option<Placement>,
    edition: Edition,
}

impl<'a> Placing<'a> {
    fn open(
        splitter: &'a Splitter,
        step: &Step,
        treaty: &TreatyId,
        policy: &PolicyId,
        forms: &[Form],
    ) -> Result<Self> {
        splitter.programme.refuse_if_withdrawn(treaty)?;
        let treaty = splitter.uncommuted(treaty)?;
        if !forms.contains(&treaty.form) {
            let forms = forms
                .iter()
                .map(Form::to_string)
                .collect::<Vec<_>>()
                .join(" or ");
            let message = format_args!(
                "the form of `{}` is {}; this step is for {forms}",
                treaty.treaty, treaty.form
            );
            return Err(Fault::new(Code::WrongState, "treaty", message).into());
        }
        let policy = step
            .get(&POLICIES, policy)?
            .ok_or_else(|| Fault::not_found("policy", policy))?
            .policy;
        Ok(Self {
            splitter,
            treaty,
            placement: current_placement(step, treaty, &policy.id)?,
            policy,
            edition: step.edition(),
        })
    }

    fn refuse<T>(&self, field: &str, why: impl std::fmt::Display) -> Result<T> {
        let message = format_args!(
            "policy `{}` under `{}`: {why}",
            self.policy.id, self.treaty.treaty
        );
        Err(Fault::new(Code::WrongState, field, message).into())
    }

    fn ensure_new_and_eligible(&self) -> Result<()> {
        let treaty = self.treaty;
        let admitted: Vec<_> = self
            .policy
            .stretches(self.edition)
            .filter(|stretch| treaty.admits(*stretch).is_some())
            .collect();
        if let Some(placement) = &self.placement {
            self.refuse(
                "policy",
                format_args!(
                    "it was put to the treaty on {}; withdraw it first",
                    placement.date
                ),
            )
        } else if admitted.is_empty() {
            self.refuse("policy", "it is out of scope or excluded")
        } else if !admitted
            .iter()
            .any(|stretch| treaty.touches_policy(*stretch))
        {
            self.refuse(
                "policy",
                format_args!("it is outside the period {} to {}", treaty.from, treaty.to),
            )
        } else {
            Ok(())
        }
    }

    /// The share offered to a reinsurer that has neither accepted nor declined, and its
    /// counter-offer if it has made one.
    fn open_offer(&self, reinsurer: &Party) -> Result<(Signed, Option<Signed>)> {
        let Some(placement) = &self.placement else {
            return self.refuse("policy", "it has not been offered");
        };
        let panel = || self.treaty.panel.iter();
        let spelt_otherwise = || {
            panel().find(|member| {
                self.edition
                    .same_name(member.reinsurer.as_str(), reinsurer.as_str())
            })
        };
        let Some(member) = panel()
            .find(|member| member.reinsurer == *reinsurer)
            .or_else(spelt_otherwise)
        else {
            let panel: Vec<_> = self
                .treaty
                .panel
                .iter()
                .map(|member| member.reinsurer.as_str())
                .collect();
            let message = format_args!(
                "`{reinsurer}` is not on the panel, which is {}",
                panel.join(", ")
            );
            return Err(Fault::new(Code::NotFound, "reinsurer", message).into());
        };
        if let Some(date) = self.treaty.commuted_alone(&member.reinsurer) {
            let why = format_args!("`{reinsurer}` was commuted on {date}");
            return self.refuse("reinsurer", why);
        }
        let offered = Signed::as_offered(member);
        match placement
            .answers
            .iter()
            .find(|answer| answer.signed.reinsurer == member.reinsurer)
        {
            Some(Answer {
                status: Status::Accepted,
                ..
            }) => self.refuse(
                "reinsurer",
                format_args!("`{reinsurer}` has accepted already"),
            ),
            Some(Answer {
                status: Status::Declined,
                ..
            }) => self.refuse(
                "reinsurer",
                format_args!("`{reinsurer}` has declined already"),
            ),
            answer => Ok((offered, answer.map(|answer| answer.signed.clone()))),
        }
    }

    fn key(&self) -> (TreatyId, PolicyId) {
        (self.treaty.treaty.clone(), self.policy.id.clone())
    }

    fn answer(mut self, step: &mut Step, status: Status, signed: Signed) -> Result<()> {
        if status == Status::Accepted {
            let (treaty, policy) = self.key();
            step.emit(
                &self.policy.id,
                &CessionAccepted {
                    treaty,
                    policy,
                    signed: signed.clone(),
                },
            )?;
        }
        if let Some(mut placement) = self.placement.take() {
            placement
                .answers
                .retain(|answer| answer.signed.reinsurer != signed.reinsurer);
            placement.answers.push(Answer { status, signed });
            step.put(&PLACEMENTS, &self.key(), placement);
        }
        self.rebook(step)
    }

    fn rebook(self, step: &mut Step) -> Result<()> {
        let mut booker = self.splitter.booker(step);
        booker.cede_again(&self.policy.id)?;
        booker.mark(Task::ClaimsOf {
            policy: self.policy.id,
            after: None,
        })?;
        booker.run()
    }
}

fn make_offer(splitter: &mut Splitter, step: &mut Step, command: Offer) -> Result<()> {
    let placing = Placing::open(
        splitter,
        step,
        &command.treaty,
        &command.policy,
        &[Form::Facultative],
    )?;
    placing.ensure_new_and_eligible()?;
    offer(step, placing.treaty, &placing.policy, false)?;
    placing.rebook(step)
}

fn declare(splitter: &mut Splitter, step: &mut Step, command: Declare) -> Result<()> {
    let placing = Placing::open(
        splitter,
        step,
        &command.treaty,
        &command.policy,
        &[Form::OpenCover],
    )?;
    placing.ensure_new_and_eligible()?;
    let placement = Placement {
        date: step.today(),
        automatic: false,
        answers: Vec::new(),
    };
    step.put(&PLACEMENTS, &placing.key(), placement);
    step.emit(&command.policy, &command)?;
    placing.rebook(step)
}

/// Under a treaty that must be offered every risk, the policy is at once offered afresh.
fn withdraw(splitter: &mut Splitter, step: &mut Step, command: Withdraw) -> Result<()> {
    let forms = [Form::Facultative, Form::OpenCover, Form::MustOffer];
    let placing = Placing::open(splitter, step, &command.treaty, &command.policy, &forms)?;
    if placing.placement.is_none() {
        return placing.refuse("policy", "it has been neither offered nor declared");
    }
    step.remove(&PLACEMENTS, &placing.key());
    step.emit(&command.policy, &command)?;
    placing.rebook(step)
}

fn accept(splitter: &mut Splitter, step: &mut Step, command: Accept) -> Result<()> {
    let placing = Placing::open(splitter, step, &command.treaty, &command.policy, OFFERED)?;
    let (offered, _) = placing.open_offer(&command.reinsurer)?;
    let share = command.share.unwrap_or(offered.share);
    let mut faults = Faults::default();
    faults.range("share", share, Rate::ZERO, offered.share);
    faults.into_result()?;
    placing.answer(step, Status::Accepted, Signed { share, ..offered })
}

fn counter_offer(splitter: &mut Splitter, step: &mut Step, command: CounterOffer) -> Result<()> {
    let placing = Placing::open(splitter, step, &command.treaty, &command.policy, OFFERED)?;
    let (offered, _) = placing.open_offer(&command.reinsurer)?;
    let CounterOffer {
        commission,
        premium,
        ..
    } = command;
    let share = command.share.unwrap_or(offered.share);
    let kind = placing.treaty.kind;
    let mut faults = Faults::default();
    faults.range("share", share, Rate::ZERO, offered.share);
    commission.inspect(|commission| faults.share("commission", *commission));
    premium.inspect(|premium| faults.money("premium", *premium, placing.treaty.currency));
    let misplaced_term = if kind.is_proportional() {
        "premium"
    } else {
        "commission"
    };
    let is_given = if kind.is_proportional() {
        premium.is_some()
    } else {
        commission.is_some()
    };
    if is_given {
        faults.add(
            Code::Invalid,
            misplaced_term,
            format_args!("`{misplaced_term}` is not a term of {kind}"),
        );
    }
    if command.share.is_none() && commission.is_none() && premium.is_none() {
        faults.add(
            Code::MissingField,
            "",
            "a counter-offer names a `share`, a `commission` or a `premium`",
        );
    }
    faults.into_result()?;
    step.emit(&command.policy, &command)?;
    placing.answer(
        step,
        Status::Countered,
        Signed {
            share,
            commission,
            premium,
            ..offered
        },
    )
}

fn agree(splitter: &mut Splitter, step: &mut Step, command: Agree) -> Result<()> {
    let placing = Placing::open(splitter, step, &command.treaty, &command.policy, OFFERED)?;
    match placing.open_offer(&command.reinsurer)? {
        (_, Some(signed)) => placing.answer(step, Status::Accepted, signed),
        (_, None) => placing.refuse(
            "reinsurer",
            format_args!("`{}` has made no counter-offer", command.reinsurer),
        ),
    }
}

fn decline(splitter: &mut Splitter, step: &mut Step, command: Decline) -> Result<()> {
    let placing = Placing::open(splitter, step, &command.treaty, &command.policy, OFFERED)?;
    let (offered, _) = placing.open_offer(&command.reinsurer)?;
    step.emit(&command.policy, &command)?;
    placing.answer(
        step,
        Status::Declined,
        Signed {
            share: Rate::ZERO,
            ..offered
        },
    )
}
