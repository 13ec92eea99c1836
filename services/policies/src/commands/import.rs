//! Business that was priced or adjusted elsewhere. An import that changes nothing is accepted with no event.

use cedent_contract::{
    Attributes, ClaimFacts, ClaimId, Code, Coinsurance, Command, Event, Fault, Faults, Party, PolicyId, Role,
};
use cedent_desk::{Result, State, Step};
use cedent_money::{Amount, Currency};
use cedent_pricing::messages::refusal;
use cedent_pricing::product::{ClaimBasis, ClaimTerms};
use chrono::{NaiveDate, NaiveTime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::claim::{CLAIMS, CLAIMS_OF_POLICY, Claim, ClaimSource, Notice, uncovered_claims};
use crate::policy::{Origin, POLICIES, Policy};
use crate::{ClaimStatus, Policies};

/// A policy priced elsewhere, for 100% of the risk. Importing it again restates it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ImportPolicy {
    pub policy: PolicyId,
    /// The line of business, such as `property`.
    pub line: String,
    /// For treaty scopes; it need not be one of the book's products.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub product: Option<String>,
    pub currency: Currency,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub sum_insured: Amount,
    pub premium: Amount,
    /// The commission that we allow on the premium, as an amount.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub commission: Amount,
    /// Policies that name one risk are one risk to treaties.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub risk: Option<String>,
    #[serde(default, skip_serializing_if = "Attributes::is_empty")]
    pub attributes: Attributes,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub coinsurance: Option<Coinsurance>,
    /// For inward reinsurance, the insurer that cedes it to us. The amounts are then those that we accept.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inward_from: Option<Party>,
    /// How claims that are reported here are assessed; by default as a first loss, with no deductible.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claim_terms: Option<ClaimTerms>,
    /// What the insured thing is worth.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub insured_value: Option<Amount>,
}

impl Command for ImportPolicy {
    const TYPE: &'static str = "policy.import";
    const ROLES: &'static [Role] = &[Role::Underwriter, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.period(self.from, self.to);
        faults.amount("sum_insured", self.sum_insured);
        faults.amount("premium", self.premium);
        faults.range("commission", self.commission, Amount::ZERO, self.premium.max(Amount::ZERO));
        faults.attributes(&self.attributes);
        if self.line.trim().is_empty() {
            faults.add(Code::Invalid, "line", "is empty; name a line of business, such as `property`");
        }
        faults.amount("insured_value", self.insured_value.unwrap_or_default());
        self.claim_terms.iter().for_each(|terms| check_claim_terms(terms, faults));
        if let Some(coinsurance) = &self.coinsurance {
            coinsurance.check(faults);
            faults.0.extend(coinsurance.clone().of_sum_insured(self.sum_insured).err().unwrap_or_default().0);
            if self.inward_from.is_some() {
                faults.add(Code::Invalid, "coinsurance", "does not apply to inward business; state the part we accept");
            }
        }
    }
}

/// A policy as it was imported.
#[derive(Serialize, JsonSchema)]
pub struct PolicyImported {
    #[serde(flatten)]
    import: ImportPolicy,
    /// Whether the book had it already.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    restated: bool,
}

impl Event for PolicyImported {
    const TYPE: &'static str = "policy.imported";
}

/// A claim adjusted elsewhere, taken as stated, for 100% of the risk. Importing it again restates it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ImportClaim {
    pub claim: ClaimId,
    pub policy: PolicyId,
    pub loss_date: NaiveDate,
    /// The time of day, for hours clauses.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_time: Option<NaiveTime>,
    /// Claims that name one occurrence are one event to treaties.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub occurrence: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peril: Option<String>,
    /// Indemnity paid to date, before salvage.
    pub paid: Amount,
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub outstanding: Amount,
    /// Salvage and subrogation received to date.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub salvage: Amount,
    /// Handling expenses paid to date.
    #[serde(default, skip_serializing_if = "Amount::is_zero")]
    pub expenses: Amount,
}

impl Command for ImportClaim {
    const TYPE: &'static str = "claim.import";
    const ROLES: &'static [Role] = &[Role::Claims, Role::Reinsurance];

    fn check(&self, faults: &mut Faults) {
        faults.date("loss_date", self.loss_date);
        faults.amount("paid", self.paid);
        faults.amount("outstanding", self.outstanding);
        faults.range("salvage", self.salvage, Amount::ZERO, self.paid.max(Amount::ZERO));
        faults.amount("expenses", self.expenses);
    }
}

/// A claim as it was imported.
#[derive(Serialize, JsonSchema)]
pub struct ClaimImported {
    #[serde(flatten)]
    import: ImportClaim,
    /// Whether the book had it already.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    restated: bool,
}

impl Event for ClaimImported {
    const TYPE: &'static str = "claim.imported";
}

fn check_claim_terms(terms: &ClaimTerms, faults: &mut Faults) {
    let found = terms.check().err().unwrap_or_default();
    faults.0.extend(refusal(found.into_iter().map(|fault| fault.under("claim_terms")).collect()).0);
    if terms.basis == ClaimBasis::DailyBenefit || terms.share_by_quote {
        faults.add(Code::Invalid, "claim_terms", "`daily-benefit` and `share_by_quote` apply only to a product");
    }
}

pub fn policy(service: &mut Policies, step: &mut Step, import: ImportPolicy) -> Result<()> {
    let before = step.get(&POLICIES, &import.policy)?;
    if before.as_ref().and_then(Policy::import) == Some(&import) {
        return Ok(());
    }
    before.iter().try_for_each(|before| may_restate(step, before, &import))?;
    let imported = PolicyImported { import, restated: before.is_some() };
    step.emit(&imported.import.policy, &imported)?;
    let origin = Origin::Imported(imported.import);
    let Some(before) = before else { return service.work_out(Policy::new(origin))?.restate(step) };
    let after = service.work_out(Policy { origin, ..before.clone() })?;
    // An imported claim stands as stated, whatever its policy covers.
    uncovered_claims(step, &service.work_out(before)?, &after, |claim| claim.source == ClaimSource::Imported)?;
    after.restate(step)
}

/// An import would undo what has been done to a policy here.
fn may_restate(state: &State, policy: &Policy, import: &ImportPolicy) -> Result<()> {
    let (code, field, why) = match &policy.origin {
        Origin::Bound(_) => (Code::Conflict, "policy", "was bound here; change it by `policy.endorse`"),
        _ if policy.cancellation.is_some() => (Code::WrongState, "policy", "is cancelled, so it cannot be restated"),
        _ if !policy.endorsements.is_empty() => {
            (Code::WrongState, "policy", "is endorsed; change it by `policy.endorse`")
        }
        _ if policy.currency() == import.currency => return Ok(()),
        _ if !policy.receipts.is_empty() => {
            (Code::WrongState, "currency", "has receipts, so its currency cannot change")
        }
        _ if has_claim_handled_here(state, policy.id())? => {
            (Code::WrongState, "currency", "has a claim that is handled here, so its currency cannot change")
        }
        _ => return Ok(()),
    };
    Err(Fault::new(code, field, format_args!("policy `{}` {why}", import.policy)).into())
}

fn has_claim_handled_here(state: &State, policy: &PolicyId) -> Result<bool> {
    Claim::of_policy(state, policy).try_fold(false, |found, claim| Ok(claim?.source != ClaimSource::Imported || found))
}

pub fn claim(_: &mut Policies, step: &mut Step, import: ImportClaim) -> Result<()> {
    let mut claim = import.as_claim(Policy::load(step, &import.policy, step.sender())?.currency());
    let before = step.get(&CLAIMS, &import.claim)?;
    let restated = before.is_some();
    match before {
        Some(before) if before.source != ClaimSource::Imported => {
            let message = format_args!("claim `{}` is handled here, so an import cannot restate it", import.claim);
            return Err(Fault::new(Code::Conflict, "claim", message).into());
        }
        Some(before) if before.facts == claim.facts => return Ok(()),
        Some(before) => {
            step.remove(&CLAIMS_OF_POLICY, &(before.facts.policy, before.facts.claim));
            claim.commands = before.commands;
        }
        None => {}
    }
    claim.file_under_policy(step);
    step.emit(claim.id(), &ClaimImported { import, restated })?;
    claim.restate(step)
}

impl ImportClaim {
    fn as_claim(&self, currency: Currency) -> Claim {
        let [paid, outstanding, salvage, expenses] =
            [self.paid, self.outstanding, self.salvage, self.expenses].map(|amount| currency.exact(amount));
        let Self { claim, policy, loss_date, loss_time, occurrence, peril, .. } = self.clone();
        let mut claim =
            Claim::new(ClaimSource::Imported, Notice { claim, policy, loss_date, loss_time, occurrence, peril });
        claim.facts = ClaimFacts { paid: paid - salvage, outstanding, salvage, expenses, ..claim.facts };
        claim.indemnity = paid + outstanding;
        claim.status = if outstanding.is_zero() { ClaimStatus::Closed } else { ClaimStatus::Open };
        claim
    }
}
