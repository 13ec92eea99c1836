//! The working of a claim's recoveries, in words.

use std::collections::BTreeMap;

use cedent_contract::{ClaimId, TreatyId};
use cedent_desk::{Error, Result, State, View};
use cedent_money::Rate;

use super::explain::{Account, passed_over};
use super::explain_policy::{CUT_BACK, share_line};
use super::treaty_report::whole_working;
use super::words::{self, count, money};
use crate::facts::Policy;
use crate::ledger::occurrence_member;
use crate::loss::{Layer, Loss};
use crate::programme::Programme;
use crate::rows::{ClaimRow, Level, MEMBERS, MemberKey, Net, POOLS, Place, Seat, Spread, TIMELINES};
use crate::terms::Expenses;
use crate::treaty::Treaty;
use crate::working::recovery::{ClaimAtHand, Pools, Recovery};

pub(super) fn account<'p>(
    view: &View,
    programme: &'p Programme,
    id: &ClaimId,
    row: ClaimRow,
    policy: &Policy,
) -> Result<Account<'p>> {
    let (at_hand, date) = (ClaimAtHand { claim: &row.claim, policy }, row.claim.loss_date);
    let covers = at_hand.covers(view, programme)?;
    let mut reader = Reader { state: view, claim: id, lines: BTreeMap::new(), as_whole: Vec::new() };
    let found = at_hand.recover(at_hand.takings(view, &covers)?, &mut reader)?;
    let found = found.ok_or_else(|| Error::broken(format_args!("the pools of claim `{id}` are not settled")))?;
    let (mut workings, mut bookings) = (Vec::new(), row.booked);
    for recovery in &found.by_treaty {
        let (cover, treaty) = (recovery.taking.cover, programme.get(&recovery.taking.cover.treaty.treaty)?);
        workings.push((treaty, working(policy, recovery, reader.lines.remove(&treaty.treaty).unwrap_or_default())));
        if reader.as_whole.contains(&treaty.treaty) && treaty.commuted.is_none() {
            bookings.push(cover.booking(policy.currency, (date, date), recovery.ceded.into()));
        }
    }
    for id in &found.net.stop_losses {
        let treaty = programme.get(id)?;
        let net = words::loss(policy.currency, treaty.loss_of(found.net.figures));
        let own =
            format!("Adds {net} {} to the period's losses. The recovery is held for the period.", policy.currency);
        workings.push((treaty, [own].into_iter().chain(whole_working(view, programme, treaty)?).collect()));
    }
    let excluding = covers.held.iter().filter(|cover| !cover.treaty.covers_peril(policy, &row.claim));
    let mut notes: Vec<_> = excluding.map(|it| format!("{} does not cover this peril.", it.treaty.treaty)).collect();
    notes.extend(covers.failed.iter().map(|(treaty, why)| format!("Gap: {} has {why}.", treaty.treaty)));
    let answering = programme.for_policy(&policy.id, |treaty| treaty.answers_for(policy.segment_on(date), date));
    notes.extend(passed_over(answering, &covers, policy));
    Ok(Account { workings, bookings, notes, history: row.history })
}

fn working(policy: &Policy, recovery: &Recovery, from_pools: Vec<String>) -> Vec<String> {
    let (cover, treaty) = (recovery.taking.cover, recovery.taking.cover.treaty);
    let (own, theirs) = (|loss| words::loss(policy.currency, loss), |loss| words::loss(treaty.currency, loss));
    let included = treaty.expenses == Expenses::Included && !recovery.seen.expenses.is_zero();
    let expenses = money(policy.currency, recovery.seen.expenses);
    let within = if included { format!(", with expenses of {expenses}") } else { String::new() };
    let mut lines = vec![format!("Loss at this priority: {}{within}.", own(treaty.loss_of(recovery.seen)))];
    lines.extend(share_line(policy, &recovery.taking));
    let share = recovery.taking.share.rate();
    if treaty.currency != policy.currency {
        let rate = format!("{} {} to the {}", cover.exchange_rate, treaty.currency, policy.currency);
        lines.push(format!("{} of it at {rate}: {} {}.", share.percent(), theirs(recovery.loss), treaty.currency));
    } else if share != Rate::ONE {
        lines.push(format!("{} of it: {}.", share.percent(), theirs(recovery.loss)));
    }
    if !recovery.grouped {
        let mut loss = recovery.loss;
        for (name, layer) in [("Risk", treaty.risk_layer()), ("Occurrence", treaty.event_layer())] {
            let Some(layer) = layer else { continue };
            lines.push(format!("{name}: {}.", through(treaty, layer, loss)));
            loss = layer.apply(loss);
        }
    }
    lines.extend(from_pools);
    if cover.placed != Rate::ONE || treaty.currency != policy.currency {
        let ceded = own(treaty.loss_of(recovery.ceded));
        lines.push(format!("{} placed: {ceded} {}.", cover.placed.percent(), policy.currency));
    }
    if !recovery.ceded.expenses.is_zero() {
        let ceded = money(policy.currency, recovery.ceded.expenses);
        lines.push(format!(
            "Expenses: {ceded} of {expenses}, {}.",
            if included { "within that" } else { "pro rata on top" }
        ));
    }
    lines.extend(recovery.cut_back.then(|| CUT_BACK.to_owned()));
    lines
}

fn through(treaty: &Treaty, layer: Layer, loss: Loss) -> String {
    let said = |loss| words::loss(treaty.currency, loss);
    format!("{} through {} gives {}", said(loss), words::layer(treaty.currency, layer), said(layer.apply(loss)))
}

/// Reads the claim's parts from the pools as they stand, and notes how they come about.
struct Reader<'a> {
    state: &'a State,
    claim: &'a ClaimId,
    lines: BTreeMap<TreatyId, Vec<String>>,
    /// The treaties that have booked the claim's occurrence in one sum.
    as_whole: Vec<TreatyId>,
}

impl Reader<'_> {
    fn note(&mut self, treaty: &Treaty, line: String) {
        self.lines.entry(treaty.treaty.clone()).or_default().push(line);
    }

    /// The loss of the members that come before this one in its pool.
    fn before(&self, seat: &Seat, member: &MemberKey) -> Result<Loss> {
        let members = self.state.scan(&MEMBERS, &seat.pool(), None);
        let mut earlier = members.take_while(|found| !matches!(found, Ok((key, _)) if key == member));
        earlier.try_fold(Loss::default(), |sum, found| Ok(sum + found?.1.loss))
    }

    fn note_aggregate(&mut self, treaty: &Treaty, day: &Seat, id: &str) -> Result<()> {
        let (Some(layer), Some(member)) = (treaty.aggregate_layer(), self.state.get(&MEMBERS, &day.member(id))?) else {
            return Ok(());
        };
        let mut before = self.before(day, &day.member(id))?;
        for found in self.state.scan(&POOLS, &(treaty.treaty.clone(), Level::Day), None) {
            let ((_, _, date), pool) = found?;
            if date >= day.place.name {
                break;
            }
            before = before + pool.total;
        }
        let said = |loss| words::loss(treaty.currency, loss);
        let deductible = before.map(|before| (layer.attachment - before).max(Default::default()));
        let deductible = (!layer.attachment.is_zero()).then(|| format!("{} of the deductible", said(deductible)));
        let left = |loss: Loss| layer.limit.map(|limit| said(layer.apply(loss).map(|used| limit - used)));
        let was: Vec<_> = deductible.into_iter().chain(left(before).map(|it| format!("{it} of the limit"))).collect();
        let was = if was.is_empty() { "all of it".to_owned() } else { was.join(" and ") };
        let then = left(before + member.loss).map(|it| format!(", and leaves {it}")).unwrap_or_default();
        let (loss, part) = (said(member.loss), said(member.part));
        self.note(treaty, format!("Aggregate: earlier losses left {was}; {loss} recovers {part}{then}."));
        Ok(())
    }
}

impl Pools for Reader<'_> {
    fn window(&mut self, treaty: &Treaty, place: Place) -> Result<Option<i64>> {
        let key = Seat::new(treaty, Level::Hours, place).member(self.claim.as_str());
        Ok(self.state.get(&TIMELINES, &key)?.flatten())
    }

    fn part(
        &mut self,
        treaty: &Treaty,
        level: Level,
        place: Place,
        loss: Loss,
        _: Option<Net>,
    ) -> Result<Option<Loss>> {
        let (seat, id) = (Seat::new(treaty, level, place), self.claim.as_str());
        let (key, name) = (seat.member(id), &seat.place.name);
        let found = self.state.get(&POOLS, &seat.pool())?.zip(self.state.get(&MEMBERS, &key)?);
        let Some((pool, mut member)) = found else { return Ok(None) };
        if level == Level::Day {
            return self.note_aggregate(treaty, &seat, id).map(|()| Some(member.part));
        }
        let (what, layer) = match name.split_once('\0').filter(|_| level == Level::Risk) {
            Some((occurrence, risk)) => (format!("Risk {risk} in {occurrence}"), treaty.risk_layer()),
            None => (format!("Occurrence {name}"), treaty.event_layer()),
        };
        let total = layer.map_or(words::loss(treaty.currency, pool.total), |layer| through(treaty, layer, pool.total));
        self.note(treaty, format!("{what}, {}: {total}.", count(pool.members, "claim")));
        if let Some(day) = &pool.day {
            self.note_aggregate(treaty, day, &occurrence_member(name))?;
        }
        if pool.as_whole {
            let spread = pool.pro_rata(pool.result(self.state, treaty, &seat.pool())?);
            member.part = Spread::part(spread, self.before(&seat, &key)?, loss, treaty.currency);
            self.as_whole.push(treaty.treaty.clone());
            self.note(treaty, "The occurrence is large, so its recovery is booked in one sum.".to_owned());
        }
        if pool.members > 1 {
            self.note(treaty, format!("This claim's part, pro rata: {}.", words::loss(treaty.currency, member.part)));
        }
        Ok(Some(member.part))
    }

    fn leave(&mut self, _: &Treaty, _: Level) -> Result<()> {
        Ok(())
    }
}
