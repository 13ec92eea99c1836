//! The terms on a line of the panel: its own days, commission, tax, broker and reference.

use std::collections::BTreeSet;

use cedent_contract::{Code, Faults, PanelShare, day_after, day_before, limits, same_name};
use cedent_money::{Decimal, Rate};
use chrono::NaiveDate;

use super::definition::{Basis, Form, Kind, TreatyTerms};
use crate::facts::days;
use crate::panel::Signed;

/// Days on which a panel stays the same. Both ends count.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct PanelDays {
    pub from: NaiveDate,
    pub to: NaiveDate,
}

impl PanelDays {
    pub const ALL: Self = Self {
        from: NaiveDate::MIN,
        to: NaiveDate::MAX,
    };

    pub fn holds(self, day: NaiveDate) -> bool {
        self.from <= day && day <= self.to
    }
}

impl TreatyTerms {
    /// Whether any line of the panel has a `from` or `to` of its own.
    pub(crate) fn has_dated_lines(&self) -> bool {
        self.panel.iter().any(PanelShare::is_dated)
    }

    /// Whether any line of the panel has a `commission` of its own.
    pub(crate) fn has_own_commissions(&self) -> bool {
        self.panel.iter().any(|line| line.commission.is_some())
    }

    /// Whether premium is ceded for days after the period, so that the panel can change then too.
    fn runs_off_by_days(&self) -> bool {
        self.kind.is_proportional() && self.basis == Basis::RisksAttaching
    }

    /// All days, cut wherever a line starts or has ended.
    pub(crate) fn panel_days(&self) -> Vec<PanelDays> {
        let changes: BTreeSet<NaiveDate> = self
            .panel
            .iter()
            .flat_map(|line| [line.from, line.to.map(day_after)])
            .flatten()
            .filter(|day| self.from < *day && (*day <= self.to || self.runs_off_by_days()))
            .collect();
        let mut all = Vec::with_capacity(changes.len() + 1);
        let mut from = NaiveDate::MIN;
        for change in changes {
            let to = day_before(change);
            all.push(PanelDays { from, to });
            from = change;
        }
        all.push(PanelDays {
            from,
            to: NaiveDate::MAX,
        });
        all
    }

    /// The lines in force on a day. Outside the period, those of its nearest day hold.
    pub(crate) fn lines_on(&self, day: NaiveDate) -> Vec<Signed> {
        let mut day = day.max(self.from);
        if !self.runs_off_by_days() {
            day = day.min(self.to);
        }
        let in_force = self.panel.iter().filter(|line| line.holds(day));
        in_force
            .map(|line| Signed::as_offered(line).or_commission_of(line))
            .collect()
    }

    /// The part of the treaty that is placed on a day.
    pub(crate) fn placed_on(&self, day: NaiveDate) -> Rate {
        self.lines_on(day).iter().map(|line| line.share).sum()
    }

    /// Each reinsurer once, for amounts that belong to no day:
    ///
    /// share = Σ its line's share × the line's days in the period / the period's days
    pub(crate) fn average_lines(&self) -> Vec<Signed> {
        let mut average: Vec<Signed> = Vec::new();
        for line in &self.panel {
            let share = line.average_share(self.from, self.to);
            match average
                .iter_mut()
                .find(|known| known.reinsurer == line.reinsurer)
            {
                Some(known) => known.share = known.share + share,
                None => average.push(Signed {
                    share,
                    ..Signed::as_offered(line)
                }),
            }
        }
        average
    }

    /// The fraction of the period that has run by the end of a day.
    pub(crate) fn part_of_period_through(&self, day: NaiveDate) -> Decimal {
        let run = days(self.from, day.min(self.to)).max(0);
        Decimal::from(run) / Decimal::from(days(self.from, self.to))
    }

    /// Names each change in the part that is placed, since a day left out is easily missed.
    pub(crate) fn warnings_of_panel(&self) -> Vec<String> {
        let all = self.panel_days();
        let mut warnings = Vec::new();
        for (before, after) in all.iter().zip(&all[1..]) {
            let was = self.placed_on(before.from);
            let is = self.placed_on(after.from);
            if is != was {
                warnings.push(format!(
                    "the panel holds {} until {} and {} from {}; we keep the premium and the \
                     losses of the rest",
                    was.percent(),
                    before.to,
                    is.percent(),
                    after.from
                ));
            }
        }
        warnings
    }

    /// Everything that can be wrong with the panel.
    pub(super) fn check_panel(&self, faults: &mut Faults) {
        faults.at_most("panel", self.panel.len(), limits::PANEL);
        if self.panel.is_empty() {
            faults.add(
                Code::Invalid,
                "panel",
                "is empty; name at least one reinsurer",
            );
        }
        let lines = &self.panel[..self.panel.len().min(limits::PANEL)];
        for (i, line) in lines.iter().enumerate() {
            let place = format!("panel[{i}]");
            faults.share(format_args!("{place}.share"), line.share);
            check_repeat(&place, line, &lines[..i], faults);
            check_own_terms(&place, line, faults);
            self.check_days(&place, line, faults);
        }
        self.check_placed(lines, faults);
    }

    /// The part placed rises only on a day on which a line starts.
    fn check_placed(&self, lines: &[PanelShare], faults: &mut Faults) {
        let starts: BTreeSet<NaiveDate> = lines
            .iter()
            .map(|line| line.from.unwrap_or(self.from))
            .collect();
        for day in starts {
            let placed: Rate = lines
                .iter()
                .filter(|line| line.holds(day))
                .map(|line| line.share.clamp(Rate::ZERO, Rate::ONE))
                .sum();
            if placed <= Rate::ONE {
                continue;
            }
            let when = if self.has_dated_lines() {
                format!(" on {day}")
            } else {
                String::new()
            };
            let message = format_args!(
                "the shares add up to {}{when}; at most 100% is allowed",
                placed.percent()
            );
            return faults.add(Code::OutOfRange, "panel", message);
        }
    }

    fn check_days(&self, place: &str, line: &PanelShare, faults: &mut Faults) {
        for (term, day) in [("from", line.from), ("to", line.to)] {
            let Some(day) = day else { continue };
            let field = format!("{place}.{term}");
            faults.date(&field, day);
            if let Some(why) = self.why_lines_have_no_days() {
                let message = format_args!("`{term}` on a line of the panel {why}");
                faults.add(Code::Invalid, &field, message);
            } else if day < self.from || (day > self.to && !self.runs_off_by_days()) {
                let message = format_args!(
                    "{day} is outside the treaty's period, {} to {}",
                    self.from, self.to
                );
                faults.add(Code::OutOfRange, &field, message);
            }
        }
        if let (Some(from), Some(to)) = (line.from, line.to)
            && to < from
        {
            let message = format_args!("{to} is before the line's first day, {from}");
            faults.add(Code::OutOfRange, format_args!("{place}.to"), message);
        }
    }

    fn why_lines_have_no_days(&self) -> Option<&'static str> {
        if self.kind == Kind::StopLoss {
            Some("is not a term of stop_loss, whose recovery is for the period and has no date")
        } else if self.form != Form::Obligatory {
            Some("is for the form obligatory")
        } else if self.life.is_some() {
            Some("cannot stand beside `life`: a life policy stays with its reinsurers")
        } else if self.accounts.clean_cut.is_some() {
            Some("cannot stand beside `accounts.clean_cut`")
        } else {
            None
        }
    }
}

/// A reinsurer may have several lines for different days. They share one account, and so its terms.
fn check_repeat(place: &str, line: &PanelShare, earlier: &[PanelShare], faults: &mut Faults) {
    let reinsurer = &line.reinsurer;
    let mut own = earlier.iter().filter(|other| other.reinsurer == *reinsurer);
    if own.clone().any(|other| other.shares_a_day_with(line)) {
        let message = format_args!("`{reinsurer}` is on the panel twice");
        return faults.add(Code::Invalid, format_args!("{place}.reinsurer"), message);
    }
    let Some(first) = own.next() else { return };
    let has_same_broker = match (&first.broker, &line.broker) {
        (Some(one), Some(other)) => same_name(one.as_str(), other.as_str()),
        (one, other) => one == other,
    };
    for (term, is_same) in [
        ("tax", first.tax == line.tax),
        ("broker", has_same_broker),
        ("reference", first.reference == line.reference),
    ] {
        if !is_same {
            let message = format_args!(
                "`{reinsurer}` has one account, so each of its lines needs the same `{term}`"
            );
            faults.add(Code::Invalid, format_args!("{place}.{term}"), message);
        }
    }
}

fn check_own_terms(place: &str, line: &PanelShare, faults: &mut Faults) {
    for (term, rate) in [("commission", line.commission), ("tax", line.tax)] {
        rate.inspect(|rate| faults.share(format_args!("{place}.{term}"), *rate));
    }
    if let Some(reference) = &line.reference
        && (reference.trim().is_empty()
            || reference.len() > limits::ID_BYTES
            || reference.contains(char::is_control))
    {
        let message = format_args!("must be one line of 1 to {} bytes", limits::ID_BYTES);
        faults.add(Code::Invalid, format_args!("{place}.reference"), message);
    }
    if let Some(broker) = &line.broker
        && same_name(broker.as_str(), line.reinsurer.as_str())
    {
        let message = format_args!("`{broker}` is the reinsurer itself; leave `broker` out");
        faults.add(Code::Invalid, format_args!("{place}.broker"), message);
    }
}
