//! Keeping a storm's classes up to date with their claims, and with what they recover.

use std::borrow::Cow;
use std::collections::BTreeSet;

use cedent_contract::{ClaimId, Month, Monthly, TreatyId, changes_between};
use cedent_service::{Error, Result};

use super::contribution::Contribution;
use super::open_class::OpenClass;
use crate::as_at::AsAt;
use crate::booking::booker::Booker;
use crate::booking::memberships::MonthlyFindings;
use crate::calculation::expenses::expenses_on_reserve;
use crate::calculation::pool_reader::{PoolReader, PoolRows};
use crate::tables::booked::Bookings;
use crate::tables::keys::{ClassId, MemberId, Stage};
use crate::tables::storm::{
    CLASSES, Class, ClassTerms, LargeRisk, Portion, STORM_CLAIMS, STORMS, Storm,
};
use crate::tables::task::Task;

impl Booker<'_, '_> {
    /// Replaces what a claim has `added` to classes by what is `due`.
    pub(crate) fn contribute(
        &mut self,
        claim: &ClaimId,
        added: &mut Monthly<Vec<Portion>>,
        due: Monthly<Vec<Portion>>,
        contributions: &[Contribution],
    ) -> Result<()> {
        if *added == due {
            return Ok(());
        }
        for Contribution { portion, terms } in contributions {
            if added
                .values()
                .flatten()
                .all(|old| old.class != portion.class)
            {
                self.add_to_storm(&portion.class, terms, claim)?;
            }
        }
        for change in changes_between(added, &due) {
            let portion = change.item;
            let sign = if change.is_reversal { -1 } else { 1 };
            let figures = portion.figures.signed(change.is_reversal);
            let on_reserve = expenses_on_reserve(figures.expenses, figures.paid, figures.incurred);
            self.edit_class(&portion.class, |class| {
                class
                    .figures
                    .edit_from(change.month, |total| *total = *total + figures);
                class
                    .expenses_on_reserves
                    .edit_from(change.month, |total| *total += on_reserve);
                for (treaty, values) in &portion.values {
                    let total = class.values.entry(treaty.clone()).or_default();
                    total.edit_from(change.month, |total| {
                        values.add_to(total, change.is_reversal)
                    });
                }
                class.claims.edit_from(change.month, |claims| {
                    *claims += sign * i64::from(portion.is_counted)
                });
                class
                    .portions
                    .entry(portion.loss_date)
                    .or_default()
                    .edit_from(change.month, |count| *count += sign);
                class
                    .portions
                    .retain(|_, count| *count != Monthly::default());
                if !portion.large_risks.is_empty() {
                    class
                        .large_risk_changes
                        .edit_from(change.month, |changes| *changes += 1);
                }
            })?;
            let task = Task::Class {
                class: portion.class.clone(),
                after: None,
            };
            self.mark_from(task, change.month)?;
        }
        self.replace_large_risks(claim, added, &due);
        *added = due;
        Ok(())
    }

    /// Lists the claim and its class in their storm.
    fn add_to_storm(&mut self, id: &ClassId, terms: &ClassTerms, claim: &ClaimId) -> Result<()> {
        let storm = terms.storm_id();
        if !self.classes.contains_key(id) {
            self.step
                .update(&CLASSES, id, || Class::new(terms.clone()), |_| ())?;
        }
        let new = || Storm {
            name: terms.storm.clone(),
            classes: BTreeSet::new(),
            booked: Bookings::default(),
            is_apportioned: false,
        };
        self.step.update(&STORMS, &storm, new, |storm| {
            storm.classes.insert(id.clone())
        })?;
        let key = (storm, claim.clone());
        if self.step.get(&STORM_CLAIMS, &key)?.is_none() {
            self.step.put(&STORM_CLAIMS, &key, Bookings::default());
        }
        Ok(())
    }

    /// A class as it now is, which its stored row need not be until the step ends.
    pub(super) fn read_class(&self, id: &ClassId) -> Result<Cow<'_, Class>> {
        if let Some(open) = self.classes.get(id) {
            return Ok(Cow::Borrowed(&open.row));
        }
        let lost = || Error::broken(format_args!("the class `{id}` of a storm is lost"));
        self.step
            .get(&CLASSES, id)?
            .map(Cow::Owned)
            .ok_or_else(lost)
    }

    fn edit_class(&mut self, id: &ClassId, edit: impl FnOnce(&mut Class)) -> Result<()> {
        if let Some(open) = self.classes.get_mut(id) {
            edit(&mut open.row);
            return Ok(());
        }
        let mut class = self.read_class(id)?.into_owned();
        edit(&mut class);
        self.classes
            .insert(id.clone(), Box::new(OpenClass::new(class)));
        Ok(())
    }

    fn replace_large_risks(
        &mut self,
        claim: &ClaimId,
        before: &Monthly<Vec<Portion>>,
        now: &Monthly<Vec<Portion>>,
    ) {
        let portions = before.values().chain(now.values()).flatten();
        let layers: BTreeSet<_> = portions
            .flat_map(|portion| {
                portion
                    .large_risks
                    .iter()
                    .map(|risk| (&portion.class, &risk.treaty))
            })
            .collect();
        for (class, treaty) in layers {
            let risk_in = |portions: &Vec<Portion>| -> Option<LargeRisk> {
                let portion = portions.iter().find(|portion| portion.class == *class)?;
                portion
                    .large_risks
                    .iter()
                    .find(|risk| risk.treaty == *treaty)
                    .cloned()
            };
            let key = (class.clone(), treaty.clone(), claim.clone());
            self.large_risks
                .replace(self.step, key, &before.map(risk_in), now.map(risk_in));
        }
    }

    /// Has the classes worked out again that a treaty has a share in.
    pub(crate) fn mark_classes_under(&mut self, treaty: &TreatyId) -> Result<()> {
        for (id, class) in self
            .step
            .scan(&CLASSES, &(), None)
            .collect::<Result<Vec<_>>>()?
        {
            if class
                .terms
                .treaties
                .iter()
                .any(|terms| terms.treaty == *treaty)
            {
                self.mark(Task::Class {
                    class: id,
                    after: None,
                })?;
            }
        }
        Ok(())
    }

    /// Takes a class through its treaties for the month `from` and all later ones: from the start,
    /// or `after` the pools of a stage have changed. What it recovers is booked with its storm.
    pub(crate) fn recover_class(
        &mut self,
        id: ClassId,
        after: Option<Stage>,
        from: Month,
    ) -> Result<()> {
        self.rows += 1;
        let mut class = match self.classes.remove(&id) {
            Some(open) => open,
            None => match self.step.inspect(&CLASSES, &id, |row| row.cloned())? {
                Some(row) => Box::new(OpenClass::new(row)),
                None => return Ok(()),
            },
        };
        match after {
            Some(stage) => class.forget_progress_past(self.programme.get(&stage.treaty)?.rank()),
            None => class.progress.clear(),
        }
        let member = MemberId::Class(id.clone());
        let mut pool_rows = PoolRows::new(member.clone());
        let mut findings = MonthlyFindings::new();
        let mut progress = Vec::new();
        let mut due_by_month = Vec::new();
        AsAt::new(self.step, self.step.edition(), from).for_each_month(|as_at| {
            let claims = *as_at.read(&class.row.claims);
            let mut pools = PoolReader::for_class(as_at, &mut pool_rows, claims, self.large_risks);
            let (due, reached) = class.recover(&id, self.programme, &mut pools)?;
            due_by_month.push((as_at.month, due));
            progress.push(reached);
            findings.push((as_at.month, pools.findings));
            Ok(())
        })?;
        class.progress = progress;
        let row = &mut class.row;
        if self.update_memberships(&member, &mut row.memberships, &findings)? {
            let mut net = row.net.clone();
            for (month, due) in due_by_month {
                row.booked.set_from(month, due.bookings);
                net.set_from(month, due.net);
                row.cut_back = due.cut_back;
            }
            self.count_net(&mut row.net, net)?;
            self.mark(Task::Storm(row.terms.storm_id()))?;
        }
        self.classes.insert(id, class);
        Ok(())
    }
}
