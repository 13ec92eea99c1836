//! Making each clean cut when its day has come.

use cedent_contract::TreatyId;
use cedent_service::{Result, Step};
use chrono::NaiveDate;

use crate::events::HandedOver;
use crate::service::Splitter;
use crate::treaty_version::Treaty;

impl Splitter {
    /// The treaty that can take over from this one today, if its clean cut is still to be made.
    fn takes_over_from(&self, treaty: &Treaty, today: NaiveDate) -> Option<TreatyId> {
        let cut = treaty.accounts.clean_cut.as_ref()?;
        if treaty.handed_over || treaty.commuted.is_some() || today < treaty.to {
            return None;
        }
        self.uncommuted(&cut.into).ok()?;
        self.programme.refuse_if_withdrawn(&cut.into).ok()?;
        Some(cut.into.clone())
    }

    /// Marks the treaties that hand over today, and gives them for rebooking. Until then the
    /// position must show their reinsurers' reserves, not a portfolio that is still to come.
    pub(crate) fn make_clean_cuts(&mut self, step: &mut Step) -> Result<Vec<Treaty>> {
        let mut made = Vec::new();
        for treaty in self.programme.all() {
            let Some(into) = self.takes_over_from(treaty, step.today()) else {
                continue;
            };
            let handed_over = HandedOver {
                treaty: treaty.treaty.clone(),
                into,
                date: treaty.to,
            };
            step.emit(&treaty.treaty, &handed_over)?;
            made.push(Treaty {
                handed_over: true,
                ..treaty.clone()
            });
        }
        for treaty in &made {
            step.pass(&treaty.for_settlement(step.edition()))?;
            self.put_in_force(step, treaty);
        }
        Ok(made)
    }
}
