//! Keeping a storm's classes up to date, and booking what they recover together.

use std::collections::BTreeSet;

use cedent_contract::{ClaimId, Month, Monthly, Part, TreatyId, changes_between};
use cedent_service::{Error, Result};
use chrono::{NaiveDate, NaiveTime};

use super::plan::Contribution;
use crate::as_at::AsAt;
use crate::booking::booker::Booker;
use crate::booking::memberships::MonthlyFindings;
use crate::booking::movements::Business;
use crate::calculation::cover::latest_rate;
use crate::calculation::expenses::expenses_on_reserve;
use crate::calculation::pool_reader::{PoolReader, PoolRows};
use crate::calculation::subject_loss::{Participation, RiskStep, SubjectLoss};
use crate::calculation::valuation::Valuation;
use crate::events::{About, CessionOverlap};
use crate::panel::placed_share;
use crate::programme::Programme;
use crate::tables::booked::{Booked, Bookings};
use crate::tables::keys::{ClassId, Group, MemberId, MemberKey, PoolKey};
use crate::tables::pool::{MEMBERS, Member, POOLS, Pool};
use crate::tables::storm::{
    CLASSES, Class, ClassTerms, LargeRisk, Portion, STORM_CLAIMS, STORMS, Storm, StormId,
};
use crate::tables::task::Task;

impl Booker<'_, '_> {
    /// Says whether a pool has just become large, or ceased to be. Its claims then enter or leave
    /// their classes first.
    pub(crate) fn has_changed_size(&mut self, key: &PoolKey, pool: &Pool) -> Result<bool> {
        if self.step.edition().is_first() || pool.is_large == pool.has_many_claims() {
            return Ok(false);
        }
        self.mark(Task::MembersOf {
            pool: key.clone(),
            after: None,
        })?;
        self.mark_pool_changed(
            key.clone(),
            Pool {
                is_large: !pool.is_large,
                spread: None,
                ..pool.clone()
            },
        )?;
        Ok(true)
    }

    /// Works out again all the claims in a pool, and in its classes.
    pub(crate) fn recover_members(
        &mut self,
        pool: PoolKey,
        after: Option<MemberKey>,
    ) -> Result<()> {
        let is_large = self
            .step
            .get(&POOLS, &pool)?
            .is_some_and(|pool| pool.is_large);
        let (mut members, is_complete) =
            self.batch(self.step.scan(&MEMBERS, &pool, after.as_ref()))?;
        for (key, _) in &members {
            match &key.member {
                MemberId::Claim(claim) => self.recover(claim)?,
                MemberId::Class(class) if !is_large => {
                    if let Some(class) = self.step.get(&CLASSES, class)? {
                        let storm = class.terms.storm_id();
                        self.mark(Task::ClaimsOfStorm { storm, after: None })?;
                    }
                }
                _ => {}
            }
        }
        let after = members.pop().map(|(key, _)| key);
        if is_complete {
            return Ok(());
        }
        self.mark_remainder(Task::MembersOf { pool, after })
    }

    pub(crate) fn recover_claims_of_storm(
        &mut self,
        storm: StormId,
        after: Option<ClaimId>,
    ) -> Result<()> {
        let after = after.map(|claim| (storm.clone(), claim));
        let (mut claims, is_complete) =
            self.batch(self.step.scan(&STORM_CLAIMS, &storm, after.as_ref()))?;
        for ((_, claim), _) in &claims {
            self.recover(claim)?;
        }
        let after = claims.pop().map(|((_, claim), _)| claim);
        if is_complete {
            return Ok(());
        }
        self.mark_remainder(Task::ClaimsOfStorm { storm, after })
    }

    /// Replaces a claim among those of its risk, and has the others worked out again if that can
    /// matter to them.
    pub(crate) fn update_risk_size(
        &mut self,
        key: MemberKey,
        stored: Option<Member>,
        member: Option<Member>,
    ) -> Result<()> {
        if stored == member {
            return Ok(());
        }
        let before = self.step.get(&POOLS, &key.pool)?.unwrap_or_default();
        let mut pool = before.clone();
        if let Some(stored) = &stored {
            pool.remove(stored);
        }
        if let Some(member) = &member {
            pool.add(member);
        }
        pool.is_large = pool.has_many_claims();
        let has_others = pool.members > u32::from(member.is_some());
        self.store_member(&key, member);
        if has_others
            && !(pool.is_large && before.is_large)
            && !self.stays_small(&key.pool, [&before, &pool])?
        {
            self.mark(Task::MembersOf {
                pool: key.pool.clone(),
                after: None,
            })?;
        }
        if pool.members == 0 {
            self.step.remove(&POOLS, &key.pool);
        } else {
            self.step.put(&POOLS, &key.pool, pool);
        }
        Ok(())
    }

    /// Whether a risk is below the treaty's risk terms both before and after a change, and so are
    /// all its claims.
    fn stays_small(&self, sizes: &PoolKey, states: [&Pool; 2]) -> Result<bool> {
        let Group::RiskSize(risk) = &sizes.group else {
            return Ok(false);
        };
        let Some(layer) = self.programme.get(&sizes.treaty)?.risk_layer() else {
            return Ok(false);
        };
        let is_small = |pool: &&Pool| {
            !pool.is_large
                && pool
                    .total
                    .values()
                    .all(|total| layer.is_linear_up_to(*total))
        };
        let one_by_one = PoolKey::new(&sizes.treaty, Group::Risk(risk.clone()));
        Ok(states.iter().all(is_small) && self.step.get(&POOLS, &one_by_one)?.is_none())
    }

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
                self.open_class(&portion.class, terms, claim)?;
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
            self.mark(Task::Class {
                class: portion.class.clone(),
                after: None,
            })?;
        }
        self.replace_large_risks(claim, added, &due);
        *added = due;
        Ok(())
    }

    fn open_class(&mut self, id: &ClassId, terms: &ClassTerms, claim: &ClaimId) -> Result<()> {
        let storm = terms.storm_id();
        self.step
            .update(&CLASSES, id, || Class::new(terms.clone()), |_| ())?;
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

    fn class(&self, id: &ClassId) -> Result<Class> {
        self.step
            .get(&CLASSES, id)?
            .ok_or_else(|| Error::broken(format_args!("the class `{id}` of a storm is lost")))
    }

    fn edit_class(&mut self, id: &ClassId, edit: impl FnOnce(&mut Class)) -> Result<()> {
        let mut class = self.class(id)?;
        edit(&mut class);
        self.step.put(&CLASSES, id, class);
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

    /// Takes a class through its treaties. What it recovers is booked with the rest of its storm.
    pub(crate) fn recover_class(&mut self, id: &ClassId) -> Result<()> {
        self.rows += 1;
        let Some(mut class) = self.step.get(&CLASSES, id)? else {
            return Ok(());
        };
        let member = MemberId::Class(id.clone());
        let mut pool_rows = PoolRows::new(member.clone());
        let mut findings = MonthlyFindings::new();
        let mut booked = Bookings::default();
        let mut net = Monthly::default();
        let mut cut_back = Vec::new();
        AsAt::new(self.step, self.step.edition(), Month::BEGINNING).for_each_month(|as_at| {
            let mut pools = PoolReader::for_class(
                as_at,
                &mut pool_rows,
                *as_at.read(&class.claims),
                self.large_risks,
            );
            booked.set_from(as_at.month, Vec::new());
            net.set_from(as_at.month, None);
            if let Some(subject_loss) = class.subject_loss(id, as_at, self.programme)? {
                pools.findings.treaties.extend(
                    class
                        .terms
                        .treaties
                        .iter()
                        .map(|terms| terms.treaty.clone()),
                );
                if let Some(recoveries) = subject_loss.recover(&mut pools)? {
                    booked.set_from(as_at.month, subject_loss.bookings(&recoveries.by_treaty));
                    let cut = class
                        .terms
                        .treaties
                        .iter()
                        .zip(&recoveries.by_treaty)
                        .filter(|(_, recovery)| recovery.cut_back);
                    cut_back = cut.map(|(terms, _)| terms.treaty.clone()).collect();
                    net.set_from(as_at.month, Some(recoveries.net));
                }
            }
            findings.push((as_at.month, pools.findings));
            Ok(())
        })?;
        if self.update_memberships(&member, &mut class.memberships, &findings)? {
            class.booked = booked;
            class.cut_back = cut_back;
            self.count_net(&mut class.net, net)?;
            self.mark(Task::Storm(class.terms.storm_id()))?;
        }
        self.step.put(&CLASSES, id, class);
        Ok(())
    }

    /// Books the difference in what all a storm's classes recover.
    pub(crate) fn book_storm(&mut self, id: &StormId) -> Result<()> {
        let mut storm = self
            .step
            .get(&STORMS, id)?
            .ok_or_else(|| Error::broken("a storm is lost"))?;
        let mut due = Bookings::default();
        let mut cut_back = BTreeSet::new();
        for class_id in std::mem::take(&mut storm.classes) {
            let class = self.class(&class_id)?;
            if class.portions.is_empty() {
                self.step.remove(&CLASSES, &class_id);
                continue;
            }
            self.rows += 1;
            due = due.zip(&class.booked, |so_far, more| added_up(so_far, more));
            cut_back.extend(class.cut_back);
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

impl Class {
    fn new(terms: ClassTerms) -> Self {
        Self {
            terms,
            figures: Monthly::default(),
            expenses_on_reserves: Monthly::default(),
            values: Default::default(),
            portions: Default::default(),
            claims: Monthly::default(),
            large_risk_changes: Monthly::default(),
            memberships: Vec::new(),
            booked: Bookings::default(),
            net: Monthly::default(),
            cut_back: Vec::new(),
        }
    }

    fn first_loss(&self, as_at: &AsAt) -> Option<NaiveDate> {
        self.portions
            .iter()
            .find(|(_, count)| *as_at.read(count) > 0)
            .map(|(date, _)| *date)
    }

    /// The class as one loss; none in a month in which it has no claims.
    fn subject_loss<'a>(
        &'a self,
        id: &ClassId,
        as_at: &AsAt,
        programme: &'a Programme,
    ) -> Result<Option<SubjectLoss<'a>>> {
        let Some(first_loss) = self.first_loss(as_at) else {
            return Ok(None);
        };
        let currency = self.terms.currency;
        let figures = *as_at.read(&self.figures);
        let mut subject_loss = SubjectLoss {
            currency,
            figures,
            expenses_on_paid: Some(figures.expenses - *as_at.read(&self.expenses_on_reserves)),
            moment: first_loss.and_time(NaiveTime::MIN).and_utc().timestamp(),
            participations: Vec::with_capacity(self.terms.treaties.len()),
            stop_losses: self.terms.stop_losses.clone(),
        };
        for terms in &self.terms.treaties {
            let treaty = programme.get(&terms.treaty)?;
            // An amendment may have taken the rate away. The class's claims are then about to leave
            // it.
            let Some(exchange_rate) = latest_rate(as_at.state, treaty, currency)? else {
                return Ok(None);
            };
            let mut valuation = None;
            if treaty.values_by_day(currency) {
                // Or it may have added an index clause, and the claims are about to bring values.
                let Some(values) = self.values.get(&terms.treaty) else {
                    return Ok(None);
                };
                valuation = Some(Valuation {
                    whole: subject_loss.figures,
                    values: *as_at.read(values),
                });
            }
            let signed = terms.signed.as_deref();
            subject_loss.participations.push(Participation {
                treaty,
                share: terms.share.into(),
                exchange_rate,
                valuation,
                placed: placed_share(treaty, signed),
                signed,
                is_life: terms.is_life,
                grouping: terms.grouping.clone(),
                risk: terms.risk.clone(),
                risk_step: RiskStep::Pool,
            });
        }
        // Read only so that the class is calculated again in each month in which a large risk
        // changes.
        as_at.read(&self.large_risk_changes);
        for index in (0..self.terms.treaties.len())
            .filter(|index| self.terms.treaties[*index].risk.is_none())
        {
            if !subject_loss.participations[index].treaty.is_plain() {
                let unreduced = subject_loss.loss_before_layers(index);
                subject_loss.participations[index].risk_step = RiskStep::BySize {
                    class: id.clone(),
                    unreduced,
                };
            }
        }
        Ok(Some(subject_loss))
    }
}
