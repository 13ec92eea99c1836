//! Losses that meet a term together: their running total, and each one's part of the result.
//!
//! While a pool recovers nothing or everything, a member's part follows from its own loss and no other is visited.

use cedent_desk::{Error, Result, State};
use chrono::DateTime;

use super::{Ledger, Task};
use crate::events::About;
use crate::loss::{Claimed, Loss};
use crate::rows::{Booked, Level, MEMBERS, Member, MemberKey, Net, POOLS, Pool, PoolKey, Seat, Spread};
use crate::treaty::Treaty;
use crate::working::recovery::{convert_back, day_place};

/// An occurrence with more claims than this is recovered as a whole where no other treaty needs each claim's part.
/// Otherwise every further claim of a storm would move a little of the recovery of all the others.
const LARGE_OCCURRENCE: u32 = 100;

/// Tells an occurrence from a claim of the same name among a day's losses, without changing their order.
const OCCURRENCE_MARK: &str = "\0\0";

pub(crate) fn occurrence_member(name: &str) -> String {
    format!("{name}{OCCURRENCE_MARK}")
}

impl Ledger<'_, '_> {
    /// Enters a loss in a pool, and gives its part if the pool is settled.
    pub(super) fn join(
        &mut self,
        treaty: &Treaty,
        seat: &Seat,
        id: &str,
        loss: Loss,
        whole: Option<Net>,
    ) -> Result<Option<Loss>> {
        let (key, mut pool) = (seat.member(id), self.step.get(&POOLS, &seat.pool())?.unwrap_or_default());
        if let Some(member) = self.step.get(&MEMBERS, &key)? {
            if member.loss == loss && member.whole == whole && pool.edition == treaty.edition() {
                return Ok(pool.settled.then_some(member.part));
            }
            pool.remove(&member);
        }
        let part = pool.flat_spread().map(|spread| Spread::part(spread, Loss::default(), loss, treaty.currency));
        let member = Member { loss, part: part.unwrap_or_default(), whole };
        pool.add(&member);
        if std::mem::replace(&mut pool.edition, treaty.edition()) != treaty.edition() {
            pool.spread = pool.flat_spread();
        }
        self.step.put(&MEMBERS, &key, member);
        self.unsettle(seat.pool(), pool).map(|()| None)
    }

    pub(super) fn vacate(&mut self, seat: &Seat, id: &str) -> Result<()> {
        let key = seat.member(id);
        if seat.level == Level::Hours {
            return self.leave_timeline(key);
        }
        let mut pool = self.pool(&seat.pool())?;
        pool.remove(&self.step.get(&MEMBERS, &key)?.ok_or_else(|| Error::broken("a pool's member is lost"))?);
        self.step.remove(&MEMBERS, &key);
        self.unsettle(seat.pool(), pool)
    }

    fn unsettle(&mut self, key: PoolKey, mut pool: Pool) -> Result<()> {
        pool.settled = false;
        self.step.put(&POOLS, &key, pool);
        self.mark(match key.1 {
            Level::Occurrence => Task::Total(key),
            Level::Day => Task::Erode(key.0),
            Level::Risk | Level::Hours => Task::Share(key),
        })
    }

    fn pool(&self, key: &PoolKey) -> Result<Pool> {
        self.step.get(&POOLS, key)?.ok_or_else(|| Error::broken(format_args!("a pool of `{}` is lost", key.0)))
    }

    pub(super) fn total(&mut self, key: PoolKey) -> Result<()> {
        let (treaty, mut pool, id) = (self.programme.get(&key.0)?, self.pool(&key)?, occurrence_member(&key.2));
        let loss = treaty.event_layer().map_or(pool.total, |layer| layer.apply(pool.total));
        let erodes = treaty.aggregate_layer().is_some() && (loss.paid.is_positive() || loss.incurred.is_positive());
        let first = if erodes { self.first_loss(&key)? } else { None };
        let day = first.map(|date| Seat::new(treaty, Level::Day, day_place(date)));
        if let Some(seat) = pool.day.as_ref().filter(|_| pool.day != day) {
            self.vacate(seat, &id)?;
        }
        if let Some(seat) = &day {
            self.join(treaty, seat, &id, loss.map(|amount| amount.max(Default::default())), None)?;
        }
        if pool.day != day {
            pool.day = day;
            self.step.put(&POOLS, &key, pool);
        }
        self.mark(Task::Share(key))
    }

    fn first_loss(&self, key: &PoolKey) -> Result<Option<chrono::NaiveDate>> {
        let first = self.step.scan(&MEMBERS, key, None).next().transpose()?;
        Ok(first.and_then(|((_, _, _, at, _), _)| DateTime::from_timestamp(at, 0)).map(|time| time.date_naive()))
    }

    pub(super) fn share(&mut self, key: PoolKey) -> Result<()> {
        let (treaty, mut pool, (_, level, name)) = (self.programme.get(&key.0)?, self.pool(&key)?, &key);
        let result = pool.result(self.step, treaty, &key)?;
        let about = About { occurrence: name.split('\0').next().map(str::to_owned), ..About::default() };
        if treaty.notifies_by() == Some(*level) {
            let first = self.step.scan(&MEMBERS, &key, None).next().transpose()?.filter(|_| *level == Level::Risk);
            let about = About { claim: first.and_then(|((.., claim), _)| claim.parse().ok()), ..about.clone() };
            pool.notified = self.notify(treaty, &about, pool.total, pool.notified)?;
        }
        if *level == Level::Occurrence {
            self.recover_as_whole(treaty, &key, &about, &mut pool, result)?;
        }
        let spread = pool.pro_rata(if pool.as_whole { Loss::default() } else { result });
        self.settle(key, pool, spread)
    }

    /// Books a large occurrence's recovery in one sum if that can be done.
    fn recover_as_whole(
        &mut self,
        treaty: &Treaty,
        key: &PoolKey,
        about: &About,
        pool: &mut Pool,
        result: Loss,
    ) -> Result<()> {
        let whole = match pool.wholes.as_slice() {
            [(claims, seen)] if *claims == pool.members && *claims > LARGE_OCCURRENCE && result != pool.total => {
                Some(seen)
            }
            _ => None,
        };
        let (mut should, mut net) = (Vec::new(), None);
        if let Some(seen) = whole.filter(|_| !result.is_zero()) {
            let (currency, date) = (seen.currency, self.first_loss(key)?.unwrap_or(treaty.from));
            let rate = treaty.exchange_rate(currency).unwrap_or_default();
            let placed = result.map(|amount| currency.share_of(convert_back(amount, rate, currency), treaty.placed()));
            let ceded = treaty.with_expenses(placed, seen.figures, currency);
            should.push(Booked::to_panel(treaty, currency, (date, date), ceded.into()));
            net = Some(Net { figures: Claimed::default() - ceded, ..seen.clone() });
        }
        pool.as_whole = !should.is_empty();
        self.book(about, &mut pool.booked, should)?;
        self.count_net(&mut pool.net, net)
    }

    /// Fixes how a pool's result is spread, and has the members visited if that has changed.
    pub(super) fn settle(&mut self, key: PoolKey, pool: Pool, spread: [Spread; 2]) -> Result<()> {
        let changed = pool.spread != Some(spread);
        if pool.members == 0 {
            self.step.remove(&POOLS, &key);
            return Ok(());
        }
        self.step.put(&POOLS, &key, Pool { spread: Some(spread), settled: true, ..pool });
        if changed { self.mark(Task::Walk { pool: key, after: None, before: Loss::default() }) } else { Ok(()) }
    }

    pub(super) fn walk(&mut self, pool: PoolKey, mut after: Option<MemberKey>, mut before: Loss) -> Result<()> {
        let spread = self.pool(&pool)?.spread.ok_or_else(|| Error::broken("a pool changed while it was spread"))?;
        let currency = self.programme.get(&pool.0)?.currency;
        let (members, all) = self.batch(self.step.scan(&MEMBERS, &pool, after.as_ref()))?;
        self.rows += members.len();
        for (key, member) in members {
            let part = Spread::part(spread, before, member.loss, currency);
            before = before + member.loss;
            if part != member.part {
                self.step.put(&MEMBERS, &key, Member { part, ..member });
                self.recall(&key)?;
            }
            after = Some(key);
        }
        if all { Ok(()) } else { self.carry_on(Task::Walk { pool, after, before }) }
    }

    /// Has a member worked out again.
    pub(super) fn recall(&mut self, (treaty, level, _, _, id): &MemberKey) -> Result<()> {
        let occurrence = id.strip_suffix(OCCURRENCE_MARK).filter(|_| *level == Level::Day);
        match occurrence.map(|name| (treaty.clone(), Level::Occurrence, name.to_owned())) {
            Some(pool) if self.step.get(&POOLS, &pool)?.is_some() => self.mark(Task::Share(pool)),
            _ => {
                let claim = id.parse().map_err(Error::broken)?;
                self.mark(Task::Claim { claim, treaty: treaty.clone(), level: *level })
            }
        }
    }
}

impl Pool {
    /// What the terms leave of a risk's or an occurrence's loss.
    pub fn result(&self, state: &State, treaty: &Treaty, (_, level, name): &PoolKey) -> Result<Loss> {
        let layer = if *level == Level::Risk { treaty.risk_layer() } else { treaty.event_layer() };
        Ok(match &self.day {
            Some(seat) => state.get(&MEMBERS, &seat.member(&occurrence_member(name)))?.unwrap_or_default().part,
            None if *level == Level::Occurrence && treaty.aggregate_layer().is_some() => Loss::default(),
            None => layer.map_or(self.total, |layer| layer.apply(self.total)),
        })
    }

    pub fn pro_rata(&self, result: Loss) -> [Spread; 2] {
        [Spread::pro_rata(result.paid, self.total.paid), Spread::pro_rata(result.incurred, self.total.incurred)]
    }

    fn flat_spread(&self) -> Option<[Spread; 2]> {
        self.spread.filter(|spread| spread.iter().all(|spread| spread.is_flat()))
    }

    /// A member that brings no loss, such as a claim below the risk attachment, moves nobody's part.
    fn disturb(&mut self, member: &Member) {
        if !member.loss.is_zero() {
            self.spread = self.flat_spread();
        }
    }

    fn add(&mut self, member: &Member) {
        self.disturb(member);
        (self.total, self.members) = (self.total + member.loss, self.members + 1);
        let Some(whole) = &member.whole else { return };
        match self.wholes.iter_mut().find(|(_, net)| net.kind() == whole.kind()) {
            Some((claims, net)) => (*claims, net.figures) = (*claims + 1, net.figures + whole.figures),
            None => self.wholes.push((1, whole.clone())),
        }
    }

    fn remove(&mut self, member: &Member) {
        self.disturb(member);
        (self.total, self.members) = (self.total - member.loss, self.members - 1);
        let Some(whole) = &member.whole else { return };
        for (claims, net) in self.wholes.iter_mut().filter(|(_, net)| net.kind() == whole.kind()) {
            (*claims, net.figures) = (*claims - 1, net.figures - whole.figures);
        }
        self.wholes.retain(|(claims, _)| *claims > 0);
    }
}
