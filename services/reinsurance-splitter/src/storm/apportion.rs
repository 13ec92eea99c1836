//! Giving the bordereaux each claim's part of what a storm recovers in sums. It moves no money.

use cedent_contract::{Apportioned, ClaimId, Month, Movements};
use cedent_service::{Error, Result, Step};

use super::plan::recover_claim;
use crate::as_at::AsAt;
use crate::booking::booker::Booker;
use crate::booking::movements::{Business, in_messages, parts_in};
use crate::calculation::claim::ClaimInMonth;
use crate::calculation::pool_reader::{PoolReader, PoolRows};
use crate::cut_over;
use crate::events::About;
use crate::service::Splitter;
use crate::tables::booked::Bookings;
use crate::tables::claim::{CLAIMS, ClaimRow};
use crate::tables::keys::MemberId;
use crate::tables::policy::POLICIES;
use crate::tables::storm::{CLASSES, STORM_CLAIMS, STORMS, Storm, StormId};
use crate::tables::task::Task;

/// The claims of one step, which keeps its internal event far below the size of a message.
const CLAIMS_IN_A_STEP: usize = 20;

/// Runs ahead of each close, for the storms that have moved since the last.
pub(crate) fn before_close(splitter: &mut Splitter, step: &mut Step) -> Result<()> {
    cut_over::before_close(step)?;
    let storms = step.scan(&STORMS, &(), None).collect::<Result<Vec<_>>>()?;
    let mut booker = splitter.booker(step);
    for (id, storm) in storms
        .into_iter()
        .filter(|(_, storm)| !storm.is_apportioned)
    {
        booker.step.put(
            &STORMS,
            &id,
            Storm {
                is_apportioned: true,
                ..storm
            },
        );
        booker.mark(Task::Apportion {
            storm: id,
            after: None,
        })?;
    }
    booker.end_step()
}

impl Booker<'_, '_> {
    /// Passes on the change in the parts of the next few claims of a storm.
    pub(crate) fn apportion(&mut self, id: StormId, after: Option<ClaimId>) -> Result<()> {
        let storm = self
            .step
            .get(&STORMS, &id)?
            .ok_or_else(|| Error::broken("a storm is lost"))?;
        let occurrence = self.storm_name(&storm)?;
        let after = after.map(|claim| (id.clone(), claim));
        let claims = self
            .step
            .scan(&STORM_CLAIMS, &id, after.as_ref())
            .take(CLAIMS_IN_A_STEP);
        let mut claims = claims.collect::<Result<Vec<_>>>()?;
        let mut parts = Vec::new();
        for (key, listed) in &claims {
            let (_, claim) = key;
            self.rows += 1;
            let row = self
                .step
                .get(&CLAIMS, claim)?
                .ok_or_else(|| Error::broken("a storm's claim is lost"))?;
            let due = self.after_releases(listed, self.parts_in_sums(&id, claim, &row)?)?;
            let policy = Some(row.claim.policy.clone());
            let about = About {
                policy,
                claim: Some(claim.clone()),
                occurrence: Some(occurrence.clone()),
            };
            let business = Business {
                own_days: &row.claim.days,
                ..Business::of(&about)
            };
            parts.extend(self.movements_between(business, listed, &due)?);
            if row.portions.values().all(Vec::is_empty) && due == Bookings::default() {
                self.step.remove(&STORM_CLAIMS, key);
            } else if due != *listed {
                self.step.put(&STORM_CLAIMS, key, due);
            }
        }
        for parts in in_messages(parts, parts_in) {
            self.step.pass(&Apportioned {
                occurrence: occurrence.clone(),
                parts: Movements(parts),
            })?;
        }
        if claims.len() < CLAIMS_IN_A_STEP {
            return Ok(());
        }
        self.mark(Task::Apportion {
            storm: id,
            after: claims.pop().map(|((_, claim), _)| claim),
        })
    }

    /// What the claim would recover by itself under the treaties that have it in this storm's sums.
    fn parts_in_sums(&self, storm: &StormId, id: &ClaimId, row: &ClaimRow) -> Result<Bookings> {
        let policy = self
            .step
            .get(&POLICIES, &row.claim.policy)?
            .ok_or_else(|| Error::broken("a policy is lost"))?;
        let policy = policy.for_claims();
        let mut pool_rows = PoolRows::new(MemberId::Claim(id.clone()));
        let mut parts = Bookings::default();
        AsAt::new(self.step, row.edition, Month::BEGINNING).for_each_month(|as_at| {
            parts.set_from(as_at.month, Vec::new());
            let Some(portion) = as_at.read(&row.portions).first() else {
                return Ok(());
            };
            if as_at
                .state
                .get(&CLASSES, &portion.class)?
                .is_none_or(|class| class.terms.storm_id() != *storm)
            {
                return Ok(());
            }
            let mut pools = PoolReader::for_each_claims_part(as_at, &mut pool_rows);
            let Some(in_month) = ClaimInMonth::read(as_at, self.programme, &row.claim, &policy)?
            else {
                return Ok(());
            };
            let covers = in_month.covers(as_at, self.programme)?;
            if let Some(subject_loss) =
                in_month.subject_loss(&in_month.treaty_shares(as_at, &covers)?, &mut pools)?
                && let Some(found) = recover_claim(
                    &subject_loss,
                    id,
                    row.claim.occurrence.as_deref(),
                    &mut pools,
                )?
            {
                let mut bookings = subject_loss.bookings(&found.own.by_treaty);
                bookings.retain(|booked| pools.findings.in_sums.contains(&booked.treaty));
                parts.set_from(as_at.month, bookings);
            }
            Ok(())
        })?;
        Ok(parts)
    }
}
