//! What a policy's other claims have taken, or must have established, before a claim is paid.

use cedent_contract::{Code, Fault};
use cedent_money::Amount;
use cedent_pricing::product::ClaimBasis;
use cedent_pricing::rating::Instalment;
use cedent_service::{Result, State, Step};

use crate::claim::{Claim, ClaimSource, ClaimStatus, Loss, OtherDaysOff};
use crate::contract::Contract;
use crate::policy::FinalClaim;

impl Contract<'_> {
    /// The claims of this term but `claim`, each with its cover named. Declined ones and benefits
    /// are left out.
    pub(super) fn other_claims(&self, state: &State, claim: &Claim) -> Result<Vec<Claim>> {
        let mut others = Vec::new();
        for other in Claim::of_policy(state, self.id()) {
            let mut other = other?;
            let loss_date = other.facts.loss_date;
            let counts =
                other.status != ClaimStatus::Declined && other.source != ClaimSource::Benefit;
            if counts && other.id() != claim.id() && self.is_term_of(loss_date) {
                other.cover = self.cover_of(&other).ok().flatten();
                others.push(other);
            }
        }
        Ok(others)
    }

    /// Whether all of a cover's fixed benefits, in any year, share one sum. That is so in a
    /// `sum_group`, and for a cover of death or disability, which befall a person only once.
    pub(super) fn pays_its_sum_once(&self, cover: Option<&str>) -> bool {
        self.filed_cover(cover)
            .is_some_and(|filed| filed.sum_group.is_some() || !filed.claims.events.is_empty())
    }

    /// The other claims for fixed benefits under the claim's cover or its `sum_group`.
    pub(super) fn other_fixed_benefits(&self, state: &State, claim: &Claim) -> Result<Vec<Claim>> {
        let mut others = self.other_claims(state, claim)?;
        others.retain(|other| {
            let cover = other.cover.as_deref();
            let is_fixed =
                self.insures_life(cover) || self.basis(cover) == Some(ClaimBasis::FixedBenefit);
            is_fixed && self.share_a_sum(claim.cover.as_deref(), cover)
        });
        Ok(others)
    }

    /// What other claims have left of a sum that falls with the debt. The defaults from each period
    /// on can together take no more than that period's sum.
    pub(super) fn left_of_debt(
        &self,
        state: &State,
        claim: &Claim,
        periods: &[Instalment],
    ) -> Result<Amount> {
        let mut others = self.other_claims(state, claim)?;
        others.retain(|other| other.cover == claim.cover);
        let mut left = Amount::LIMIT;
        for period in periods {
            let since = others
                .iter()
                .filter(|other| other.facts.loss_date >= period.from);
            left = left.min(period.sum_insured - since.map(Claim::incurred).sum());
        }
        Ok(left.max(Amount::ZERO))
    }

    /// The days off work that other claims state and pay for.
    pub(super) fn other_days_off(&self, state: &State, claim: &Claim) -> Result<OtherDaysOff> {
        let mut days = OtherDaysOff::default();
        for other in self.other_claims(state, claim)? {
            let loss_date = other.facts.loss_date;
            let Some(spell) = other.loss.as_ref().and_then(|loss| loss.spell(loss_date)) else {
                continue;
            };
            if other.cover == claim.cover {
                days.claimed.push(spell);
            }
            if !other.incurred().is_positive()
                || !self.share_a_sum(other.cover.as_deref(), claim.cover.as_deref())
            {
                continue;
            }
            if other.paid_days.is_empty() {
                // Edition 1 kept no days, and paid for all after the unpaid ones.
                days.paid.extend(
                    spell.after(
                        self.claim_terms(other.cover.as_deref(), loss_date)?
                            .unpaid_days,
                    ),
                );
            }
            days.paid.extend(other.paid_days);
        }
        Ok(days)
    }

    /// Refuses a claim under a GAP cover until the thing is a total loss.
    pub(super) fn refuse_gap_without_total_loss(
        &self,
        claim: &Claim,
        loss: &Loss,
    ) -> Result<(), Fault> {
        let Some(group) = self.total_loss_lacking(claim, loss, &self.policy.final_claims) else {
            return Ok(());
        };
        let message = format_args!(
            "`{}` pays only after a total loss of the {group}, and policy `{}` has none by {}; \
             report that first, or give `loss.insured_elsewhere: true` if another policy has paid \
             for it",
            claim.cover.as_deref().unwrap_or_default(),
            self.id(),
            claim.facts.loss_date
        );
        Err(Fault::new(Code::WrongState, "cover", message))
    }

    /// The warnings for GAP claims that rested on `changed`, if that is no longer a total loss of
    /// their thing by their day.
    pub(crate) fn gap_warnings(&self, step: &Step, changed: &Claim) -> Result<Vec<String>> {
        let before = &self.policy.final_claims;
        let mut now = before.clone();
        now.retain(|other| other.claim != *changed.id());
        if now.len() == before.len() {
            return Ok(Vec::new());
        }
        if let Some(loss) = &changed.loss
            && changed.status != ClaimStatus::Declined
            && changed.facts.policy == *self.id()
        {
            now.extend(self.final_claim(changed, loss, step.edition()));
        }
        let mut warnings = Vec::new();
        for gap in self.other_claims(step, changed)? {
            let Some(loss) = &gap.loss else {
                continue;
            };
            let lacks_in =
                |losses: &[FinalClaim]| self.total_loss_lacking(&gap, loss, losses).is_some();
            if lacks_in(&now) && !lacks_in(before) && gap.incurred().is_positive() {
                let id = gap.id();
                warnings.push(format!(
                    "claim `{id}` rested on this total loss, but is still booked until declined"
                ));
            }
        }
        Ok(warnings)
    }

    /// The `sum_group` whose total loss a GAP claim needs, if `total_losses` has none.
    fn total_loss_lacking(
        &self,
        claim: &Claim,
        loss: &Loss,
        total_losses: &[FinalClaim],
    ) -> Option<&str> {
        let group = self
            .filed_cover(claim.cover.as_deref())?
            .claims
            .after_total_loss_of
            .as_deref()?;
        let is_lost = total_losses.iter().any(|total| {
            let is_earlier = total.claim != *claim.id() && total.loss_date <= claim.facts.loss_date;
            is_earlier && self.is_in_group(total.cover.as_deref(), group, claim.cover.as_deref())
        });
        if is_lost || loss.insured_elsewhere {
            None
        } else {
            Some(group)
        }
    }

    pub(super) fn basis(&self, cover: Option<&str>) -> Option<ClaimBasis> {
        if let Some(import) = self.policy.import() {
            return import.claim_terms.as_ref().map(|terms| terms.basis);
        }
        self.filed_cover(cover).map(|cover| cover.claims.basis)
    }
}
