//! Putting a member into the pools that its calculation calls for, and taking it out of the others.

use cedent_contract::{Month, Monthly};
use cedent_service::Result;

use super::booker::Booker;
use crate::calculation::pool_reader::Findings;
use crate::tables::keys::{MemberId, MemberKey, Membership, PoolLevel, Stage};
use crate::tables::pool::{MEMBERS, Member, stored_member};
use crate::tables::task::Task;

/// The findings of each month that was worked out, in order.
pub(crate) type MonthlyFindings = Vec<(Month, Findings)>;

/// What the calculation of one month says about one membership.
#[derive(PartialEq)]
enum Verdict<'a> {
    /// The calculation did not get so far, or found the member as it is stored.
    Open,
    Out,
    In(&'a Member),
}

fn verdicts<'a>(findings: &'a MonthlyFindings, membership: &Membership) -> Monthly<Verdict<'a>> {
    let stage = Stage::of(&membership.pool);
    let mut verdicts = Monthly::always(Verdict::Open);
    for (month, found) in findings {
        let entry = found
            .entries
            .iter()
            .find(|entry| entry.membership == *membership);
        let is_decided =
            || found.decided.contains(&stage) || !found.treaties.contains(&stage.treaty);
        let verdict = match entry {
            // A pool gives a part only for the loss that it holds.
            Some(entry) if entry.part.is_some() => Verdict::Open,
            Some(entry) => Verdict::In(&entry.member),
            None if is_decided() => Verdict::Out,
            None => Verdict::Open,
        };
        verdicts.set_from(*month, verdict);
    }
    verdicts
}

impl Booker<'_, '_> {
    /// Says whether every pool was ready. If not, the member is worked out again once they are.
    pub(crate) fn update_memberships(
        &mut self,
        member: &MemberId,
        memberships: &mut Vec<Membership>,
        findings: &MonthlyFindings,
    ) -> Result<bool> {
        let mut candidates = std::mem::take(memberships);
        for entry in findings.iter().flat_map(|(_, found)| &found.entries) {
            if !candidates.contains(&entry.membership) {
                candidates.push(entry.membership.clone());
            }
        }
        for membership in candidates {
            let verdicts = verdicts(findings, &membership);
            let is_open = verdicts.values().all(|verdict| *verdict == Verdict::Open);
            if is_open || self.update_membership(membership.of(member), &verdicts)? {
                memberships.push(membership);
            }
        }
        let mut is_ready = true;
        // The months that were ready are booked only with the others.
        let from = findings
            .first()
            .map_or(Month::BEGINNING, |(month, _)| *month);
        for stage in findings.iter().flat_map(|(_, found)| &found.waiting) {
            self.mark_from(Task::recalculate(member, stage.clone()), from)?;
            is_ready = false;
        }
        Ok(is_ready)
    }

    /// Says whether it is still a member in some month.
    fn update_membership(&mut self, key: MemberKey, verdicts: &Monthly<Verdict>) -> Result<bool> {
        let is_entered = verdicts
            .values()
            .any(|verdict| matches!(verdict, Verdict::In(_)));
        if key.pool.level() == PoolLevel::Hours {
            if is_entered {
                self.join_timeline(key)?
            } else {
                self.leave_timeline(key)?
            }
            return Ok(is_entered);
        }
        let stored = stored_member(self.step, &key)?;
        let mut member = stored.clone().unwrap_or_default();
        member.loss = verdicts.zip(&member.loss, |verdict, stored| match verdict {
            Verdict::Open => *stored,
            Verdict::Out => None,
            Verdict::In(entered) => *entered.loss.latest(),
        });
        member.more_claims = verdicts.zip(&member.more_claims, |verdict, stored| match verdict {
            Verdict::Open => *stored,
            Verdict::Out => 0,
            Verdict::In(entered) => *entered.more_claims.latest(),
        });
        if let Verdict::In(entered) = verdicts.latest() {
            member.whole.clone_from(&entered.whole);
        }
        let is_member = member.loss.first_present().is_some();
        let member = if is_member { Some(member) } else { None };
        match key.pool.level() {
            PoolLevel::Windows | PoolLevel::BestWindow => {
                self.update_loss_time(key, stored, member)?
            }
            PoolLevel::Warranty => self.update_warranty(key, stored, member)?,
            PoolLevel::RiskSize => self.update_risk_size(key, stored, member)?,
            _ => self.update_member(key, stored, member)?,
        }
        Ok(is_member)
    }

    /// Stores or removes a member's row.
    pub(crate) fn store_member(&mut self, key: &MemberKey, member: Option<Member>) {
        match member {
            Some(member) => self.step.put(&MEMBERS, key, member),
            None => self.step.remove(&MEMBERS, key),
        }
    }
}
