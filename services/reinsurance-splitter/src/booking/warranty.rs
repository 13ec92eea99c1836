//! `minimum_risks`: counting the different risks that have a loss in an occurrence.

use cedent_contract::{Month, Monthly};
use cedent_service::{Error, Result};

use super::booker::Booker;
use crate::tables::keys::{Group, MemberKey, PoolKey};
use crate::tables::pool::{Member, POOLS, WARRANTY_COUNTS};

/// A count before and after a change.
struct Recount {
    before: Monthly<i64>,
    now: Monthly<i64>,
}

impl Booker<'_, '_> {
    /// Replaces a claim on a risk, and has its occurrence worked out again if that makes or breaks
    /// the minimum.
    pub(super) fn update_warranty(
        &mut self,
        key: MemberKey,
        stored: Option<Member>,
        member: Option<Member>,
    ) -> Result<()> {
        if stored == member {
            return Ok(());
        }
        let Group::Warranty(risk) = &key.pool.group else {
            return Err(Error::broken("a warranty has no risk"));
        };
        let counted =
            |member: &Option<Member>| member.as_ref().map(Member::presence).unwrap_or_default();
        let claims = self.recount(
            &key.pool,
            &counted(&member).zip(&counted(&stored), |now, before| now - before),
        )?;
        self.store_member(&key, member);

        let occurrence = PoolKey::new(&key.pool.treaty, Group::Occurrence(risk.occurrence.clone()));
        let more_risks = claims
            .now
            .zip(&claims.before, |now, before| now.signum() - before.signum());
        let risks = self.recount(&occurrence, &more_risks)?;
        let minimum = self
            .programme
            .get(&occurrence.treaty)?
            .minimum_risks
            .map_or(0, i64::from);
        let is_met = |count: &Monthly<i64>| count.map(|count| *count >= minimum);
        match self.step.get(&POOLS, &occurrence)? {
            Some(pool) if is_met(&risks.before) != is_met(&risks.now) => {
                self.mark_pool_changed(occurrence, pool, Month::BEGINNING)
            }
            _ => Ok(()),
        }
    }

    fn recount(&mut self, key: &PoolKey, change: &Monthly<i64>) -> Result<Recount> {
        let before = self.step.get(&WARRANTY_COUNTS, key)?.unwrap_or_default();
        let now = before.zip(change, |count, change| count + change);
        if now == Monthly::default() {
            self.step.remove(&WARRANTY_COUNTS, key);
        } else if now != before {
            self.step.put(&WARRANTY_COUNTS, key, now.clone());
        }
        Ok(Recount { before, now })
    }
}
