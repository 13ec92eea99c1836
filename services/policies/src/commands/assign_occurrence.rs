//! Naming the occurrence of many claims at once, which is decided only after they are in.

use cedent_contract::{
    Attributes, ClaimId, Code, Command, Event, Fault, Faults, InternalEvent, Party, PolicyFacts,
    Rebooking, Role, ServiceName, fold_name, limits, same_name,
};
use cedent_service::{Result, State, Step, Table};
use chrono::{NaiveDate, NaiveDateTime, NaiveTime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::claim::{CLAIMS, Claim, ClaimSource, Dated};
use crate::lists;
use crate::service::Policies;

/// The occurrence that each imported claim was given here, which a listing that names none leaves
/// as it is.
const ASSIGNED: Table<ClaimId, String> = Table::new(20);

const CLAIMS_PER_STEP: usize = 200;
const MOST_RULES: usize = 1000;

/// Names the occurrence of all claims of a peril, a time span and a scope. It holds from each
/// claim's first booking.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AssignOccurrence {
    occurrence: String,
    /// Left out, claims of every peril and of none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    peril: Option<String>,
    /// The first and last loss date.
    from: NaiveDate,
    to: NaiveDate,
    /// The time on the first day from which losses count. A loss without a time happened at
    /// midnight.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    from_time: Option<NaiveTime>,
    /// The time on the last day up to which losses count.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    to_time: Option<NaiveTime>,
    /// Rules as in a treaty's scope, of which a claim's policy must match one. Without rules, the
    /// whole book.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    scope: Vec<Attributes>,
    /// Also takes the claims that name another occurrence.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    replace: bool,
}

impl Command for AssignOccurrence {
    const TYPE: &'static str = "occurrence.assign";
    const ROLES: &'static [Role] = &[Role::Claims, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.period(self.from, self.to);
        faults.at_most("scope", self.scope.len(), MOST_RULES);
        if fold_name(&self.occurrence).is_empty() || self.occurrence.len() > limits::ID_BYTES {
            faults.add(
                Code::Invalid,
                "occurrence",
                format_args!("must be text of 1 to {} bytes", limits::ID_BYTES),
            );
        }
        if self.from == self.to && self.to_time.is_some_and(|to| Some(to) < self.from_time) {
            faults.add(
                Code::OutOfRange,
                "to_time",
                "is before `from_time` on the same day",
            );
        }
    }
}

/// Claims are given an occurrence. What that changes follows under the same command.
#[derive(Serialize, JsonSchema)]
pub struct OccurrenceAssigned {
    #[serde(flatten)]
    assignment: AssignOccurrence,
    /// How many claims did not name it before.
    claims: u64,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

impl Event for OccurrenceAssigned {
    const TYPE: &'static str = "occurrence.assigned";
}

/// An assignment under way.
#[derive(Serialize, Deserialize)]
pub(crate) struct Assigning {
    assignment: AssignOccurrence,
    after: Option<ClaimId>,
}

impl InternalEvent for Assigning {
    const KIND: &'static str = "assign-occurrence";
}

/// What an assignment does with one claim.
#[derive(PartialEq)]
enum Effect {
    NotMeant,
    NamesItAlready,
    NamesAnother,
    Assigned,
}

/// Decides `occurrence.assign`.
pub(crate) fn start(
    service: &mut Policies,
    step: &mut Step,
    assignment: AssignOccurrence,
) -> Result<()> {
    let mut claims = 0;
    let mut of_other_occurrences = 0;
    let mut is_any_meant = false;
    for row in step.scan(&CLAIMS, &(), None) {
        let (_, claim) = row?;
        let effect = assignment.effect_on(service, step, &claim)?;
        claims += u64::from(effect == Effect::Assigned);
        of_other_occurrences += u64::from(effect == Effect::NamesAnother);
        is_any_meant |= effect != Effect::NotMeant;
    }
    if !is_any_meant {
        let message = "no claim has that peril, loss date and scope; load the claims first, \
             or widen the choice";
        return Err(Fault::new(Code::NotFound, "", message).into());
    }
    let mut warnings = Vec::new();
    if of_other_occurrences > 0 {
        warnings.push(format!(
            "{of_other_occurrences} of those claims name another occurrence and keep it; \
             `replace` takes them too"
        ));
    }
    step.emit(
        &assignment.occurrence,
        &OccurrenceAssigned {
            assignment: assignment.clone(),
            claims,
            warnings,
        },
    )?;
    if claims == 0 {
        return Ok(());
    }
    step.pass(&Rebooking::Begun(ServiceName::Policies))?;
    step.defer(&Assigning {
        assignment,
        after: None,
    })
}

/// Goes through the next few hundred claims.
pub(crate) fn resume(
    service: &mut Policies,
    step: &mut Step,
    Assigning { assignment, after }: Assigning,
) -> Result<()> {
    let claims = step
        .scan(&CLAIMS, &(), after.as_ref())
        .take(CLAIMS_PER_STEP)
        .collect::<Result<Vec<_>>>()?;
    let after = claims.get(CLAIMS_PER_STEP - 1).map(|(id, _)| id.clone());
    for (id, mut claim) in claims {
        if assignment.effect_on(service, step, &claim)? != Effect::Assigned {
            continue;
        }
        claim.facts.occurrence = Some(assignment.occurrence.clone());
        step.pass(&claim.dated_facts(Dated::Never))?;
        if claim.source == ClaimSource::Imported {
            step.put(&ASSIGNED, &id, assignment.occurrence.clone());
        }
        let currency = claim.currency(step)?;
        lists::list_claim(step, &claim, currency)?;
        step.put(&CLAIMS, &id, claim);
    }
    if after.is_some() {
        step.defer(&Assigning { assignment, after })
    } else {
        step.pass(&Rebooking::Ended(ServiceName::Policies))
    }
}

/// The occurrence that an imported claim was given here, if it still names it.
pub(crate) fn assigned_to(state: &State, claim: &Claim) -> Result<Option<String>> {
    if claim.facts.occurrence.is_none() {
        return Ok(None);
    }
    Ok(state
        .get(&ASSIGNED, claim.id())?
        .filter(|assigned| claim.facts.occurrence.as_ref() == Some(assigned)))
}

impl AssignOccurrence {
    fn effect_on(&self, service: &Policies, step: &Step, claim: &Claim) -> Result<Effect> {
        let facts = &claim.facts;
        let has_peril = |peril: &String| {
            facts
                .peril
                .as_ref()
                .is_some_and(|own| same_name(own, peril))
        };
        let time = facts
            .loss_date
            .and_time(facts.loss_time.unwrap_or_default());
        if claim.source == ClaimSource::Benefit
            || !self.peril.iter().all(has_peril)
            || !self.spans(time)
        {
            return Ok(Effect::NotMeant);
        }
        if !self.scope.is_empty() {
            let contract = service.contract(step, &facts.policy)?;
            let risk = contract.risk_of(claim.item());
            let policy = contract.dated_facts(risk, step.today(), None);
            let matches = |rule: &Attributes| {
                rule.iter()
                    .all(|(key, value)| has_scope_value(&policy, facts.loss_date, key, value))
            };
            if !self.scope.iter().any(matches) {
                return Ok(Effect::NotMeant);
            }
        }
        Ok(match &facts.occurrence {
            Some(own) if same_name(own, &self.occurrence) => Effect::NamesItAlready,
            Some(_) if !self.replace => Effect::NamesAnother,
            _ => Effect::Assigned,
        })
    }

    fn spans(&self, time: NaiveDateTime) -> bool {
        let has_begun = self.from.and_time(self.from_time.unwrap_or_default()) <= time;
        has_begun
            && time.date() <= self.to
            && self.to_time.is_none_or(|end| time <= self.to.and_time(end))
    }
}

/// Whether the policy had this value under a scope's key on the day of a loss.
fn has_scope_value(policy: &PolicyFacts, loss_date: NaiveDate, key: &str, value: &str) -> bool {
    let day = policy
        .segment_on(loss_date)
        .map_or(loss_date, |segment| segment.from);
    let earlier = policy
        .described_before
        .iter()
        .find(|description| day <= description.until);
    let attributes = earlier.map_or(&policy.attributes, |earlier| &earlier.attributes);
    let attribute = attributes
        .iter()
        .find(|(name, _)| same_name(name, key))
        .map(|(_, value)| value.as_str());
    let inward_from = earlier.map_or(&policy.inward_from, |earlier| &earlier.inward_from);
    let product = earlier.map_or(&policy.product, |earlier| &earlier.product);
    let risk = earlier.map_or(&policy.risk, |earlier| &earlier.risk);
    // Ids must match to the letter, and names in any spelling.
    let name = match fold_name(key).as_str() {
        "policy" => return policy.policy.as_str() == value,
        "product" => return product.as_deref().or(attribute) == Some(value),
        "risk" => return risk.as_deref().or(attribute) == Some(value),
        "line" => Some(
            earlier
                .map_or(&policy.line, |earlier| &earlier.line)
                .as_str(),
        ),
        "inward_from" => inward_from.as_ref().map(Party::as_str).or(attribute),
        "currency" => attribute.or(Some(policy.currency.code())),
        "business" => attribute.or(Some(if inward_from.is_some() {
            "inward"
        } else {
            "direct"
        })),
        _ => attribute,
    };
    name.is_some_and(|name| same_name(name, value))
}
