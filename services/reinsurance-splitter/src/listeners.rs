//! What the splitter does with the internal events that reach it.

use cedent_contract::{OurClaim, OurPolicy, Tick};
use cedent_service::{Result, Step};

use crate::booking::booker::Resume;
use crate::service::Splitter;

impl Splitter {
    /// Books the cessions of a new or changed policy.
    pub(crate) fn cede(&mut self, step: &mut Step, OurPolicy(policy): OurPolicy) -> Result<()> {
        // Premium is dated no earlier than its cover, and a policy's newest cover is its last.
        let cover_starts = policy.segments.last().map(|segment| segment.from);
        let mut booker = self.booker(step).caused_on(policy.booked.or(cover_starts));
        booker.restate_policy(policy)?;
        booker.run()
    }

    /// Books the recoveries of a new or changed claim.
    pub(crate) fn recover(&mut self, step: &mut Step, OurClaim(claim): OurClaim) -> Result<()> {
        let mut booker = self.booker(step).caused_on(claim.booked);
        booker.restate_claim(&claim.claim.clone(), claim.into())?;
        booker.run()
    }

    pub(crate) fn resume(&mut self, step: &mut Step, resume: Resume) -> Result<()> {
        self.booker(step).resume(resume)
    }

    /// Applies the clean cuts, adjustments, index values and rates whose day has come, and indexes
    /// the business of edition 1 when the book takes up today's rules.
    pub(crate) fn tick(&mut self, step: &mut Step, tick: Tick) -> Result<()> {
        let handed_over = self.make_clean_cuts(step)?;
        let mut booker = self.booker(step);
        if tick.rules.is_some() {
            booker.begin_upgrade()?;
        }
        for treaty in &handed_over {
            booker.rebook_handed_over_by(treaty)?;
        }
        for treaty in self.programme.all() {
            booker.end_estimate_if_due(treaty, tick.date)?;
        }
        if !booker.step.edition().is_first() {
            booker.revalue_reserves(tick.date)?;
        }
        booker.run()
    }
}
