//! Booking what a storm's classes recover together.

use std::collections::BTreeSet;

use cedent_contract::Part;
use cedent_service::{Error, Result};

use crate::booking::booker::Booker;
use crate::booking::movements::Business;
use crate::events::{About, CessionOverlap};
use crate::tables::booked::{Booked, Bookings};
use crate::tables::storm::{CLASSES, STORMS, Storm, StormId};

impl Booker<'_, '_> {
    /// Books the difference in what all a storm's classes recover.
    pub(crate) fn book_storm(&mut self, id: &StormId) -> Result<()> {
        let mut storm = self
            .step
            .get(&STORMS, id)?
            .ok_or_else(|| Error::broken("a storm is lost"))?;
        let mut due = Bookings::default();
        let mut cut_back = BTreeSet::new();
        for class_id in std::mem::take(&mut storm.classes) {
            let class = self.read_class(&class_id)?;
            if class.portions.is_empty() {
                self.classes.remove(&class_id);
                self.step.remove(&CLASSES, &class_id);
                continue;
            }
            due = due.zip(&class.booked, |so_far, more| added_up(so_far, more));
            cut_back.extend(class.cut_back.iter().cloned());
            self.rows += 1;
            storm.classes.insert(class_id);
        }
        let about = About {
            occurrence: Some(self.storm_name(&storm)?),
            ..About::default()
        };
        if self.book(Business::of(&about), &mut storm.booked, due)? && !cut_back.is_empty() {
            let overlap = CessionOverlap {
                about,
                treaties: cut_back.into_iter().collect(),
            };
            self.step.emit(overlap.about.subject()?, &overlap)?;
        }
        storm.is_apportioned = false;
        self.step.put(&STORMS, id, storm);
        Ok(())
    }

    pub(super) fn storm_name(&self, storm: &Storm) -> Result<String> {
        match &storm.name.treaty {
            Some(treaty) => storm.name.occurrence.name(self.step, treaty),
            None => Ok(storm.name.occurrence.to_string()),
        }
    }
}

/// One booking for each treaty and currency, dated on the first loss.
fn added_up(so_far: &[Booked], more: &[Booked]) -> Vec<Booked> {
    let mut total = so_far.to_vec();
    for booked in more {
        let is_same = |known: &&mut Booked| {
            known.treaty == booked.treaty
                && known.currency == booked.currency
                && known.is_life == booked.is_life
                && known.parts.is_empty() == booked.parts.is_empty()
        };
        let Some(known) = total.iter_mut().find(is_same) else {
            total.push(booked.clone());
            continue;
        };
        known.from = known.from.min(booked.from);
        known.to = known.from;
        known.amounts += booked.amounts;
        Part::add_all(&mut known.parts, booked.parts.clone());
    }
    total
}
