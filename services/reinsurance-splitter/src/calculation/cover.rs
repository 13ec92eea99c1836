//! Which treaties hold a policy, and in what share.

use cedent_contract::{PolicyId, fold_name};
use cedent_money::{Amount, Currency, Rate};
use cedent_service::{Result, State};
use chrono::NaiveDate;

use super::valuation::Valuation;
use crate::events::GapReason;
use crate::exchange::rates::BookRates;
use crate::facts::{Segment, Stretch};
use crate::life::old_policies::is_as_edition_1_booked_it;
use crate::panel::{Signed, placed_share};
use crate::programme::Programme;
use crate::tables::placement::{Status, current_placement};
use crate::tables::risk::OLD_RISK_NAMES;
use crate::terms::coverage::InScope;
use crate::terms::definition::{Form, Kind};
use crate::terms::panel::PanelDays;
use crate::treaty_version::Treaty;

/// A treaty as it holds one stretch of a policy.
#[derive(Clone)]
pub(crate) struct Cover<'a> {
    pub treaty: &'a Treaty,
    pub stretch: Stretch<'a>,
    /// The share that the policy's scope rule states.
    pub stated_share: Option<Rate>,
    /// From the policy's currency to the treaty's. At the book's rates it is the latest, which only
    /// sizes the risk.
    pub exchange_rate: Rate,
    /// For a claim under a treaty that values payments by their days.
    pub valuation: Option<Valuation>,
    /// Who has taken this risk, where that is not simply the panel.
    pub signed: Option<Vec<Signed>>,
    /// The part of the treaty that reinsurers have taken.
    pub placed: Rate,
    /// The days that `signed` holds for. A proportional treaty has a cover for each of its panels.
    pub days: PanelDays,
    /// For a life policy, the other years' treaties that may hold earlier or later policies on the
    /// life.
    pub other_years: Vec<&'a Treaty>,
}

/// What the treaties that have a policy in scope make of it.
#[derive(Default)]
pub(crate) struct Covers<'a> {
    /// Stretch by stretch, in the order that they apply.
    pub held: Vec<Cover<'a>>,
    /// The treaties that have the policy in scope but cannot take it.
    pub failed: Vec<FailedCover<'a>>,
    /// The treaties that the policy must be offered to.
    pub must_offer: Vec<&'a Treaty>,
}

/// A treaty that cannot take a policy in its scope, which leaves a gap.
pub(crate) struct FailedCover<'a> {
    pub treaty: &'a Treaty,
    pub stretch: Stretch<'a>,
    pub reason: GapReason,
}

/// The `relevant` treaties that have these stretches of a policy in scope.
pub(crate) fn covers<'a>(
    state: &State,
    programme: &'a Programme,
    stretches: impl IntoIterator<Item = Stretch<'a>>,
    relevant: impl Fn(&Treaty, Stretch) -> bool,
) -> Result<Covers<'a>> {
    let mut covers = Covers::default();
    for stretch in stretches {
        for treaty in programme.for_policy(&stretch.policy.id, |treaty| relevant(treaty, stretch)) {
            covers.add(state, programme, treaty, stretch)?;
        }
    }
    Ok(covers)
}

impl<'a> Covers<'a> {
    /// Each treaty once, as it holds the first stretch that it has in scope.
    pub fn first_of_each_treaty(&self) -> impl Iterator<Item = &Cover<'a>> {
        let held = self.held.iter().enumerate();
        let first = held.filter(|(index, cover)| {
            self.held[..*index]
                .iter()
                .all(|other| other.treaty.treaty != cover.treaty.treaty)
        });
        first.map(|(_, cover)| cover)
    }

    fn add(
        &mut self,
        state: &State,
        programme: &'a Programme,
        treaty: &'a Treaty,
        stretch: Stretch<'a>,
    ) -> Result<()> {
        let stretch = if treaty.holds_to_its_end(&stretch.segments[0]) {
            stretch.as_issued()
        } else {
            stretch
        };
        let Some(InScope { stated_share }) = treaty.admits(stretch) else {
            return Ok(());
        };
        let signed = signed_shares(state, treaty, &stretch.policy.id)?;
        let placed = placed_share(treaty, signed.as_deref());
        if treaty.form == Form::MustOffer {
            self.must_offer.push(treaty);
        }
        if placed.is_zero() {
            return Ok(());
        }
        let mut fail = |reason| {
            self.failed.push(FailedCover {
                treaty,
                stretch,
                reason,
            });
            Ok(())
        };
        if treaty.is_on_risk_premium() && is_as_edition_1_booked_it(state, stretch.policy)? {
            return fail(GapReason::NeedsRework);
        }
        let Some(exchange_rate) = latest_rate(state, treaty, stretch.policy.currency)? else {
            return fail(GapReason::NoExchangeRate);
        };
        if treaty.kind == Kind::Surplus
            && stated_share.is_none()
            && treaty.retention_for(stretch).is_none()
        {
            return fail(GapReason::NoRetention);
        }
        let other_years = if stretch.policy.is_life() {
            programme.sharing_lives_with(treaty)
        } else {
            Vec::new()
        };
        let cover = Cover {
            treaty,
            stretch,
            stated_share,
            exchange_rate,
            valuation: None,
            signed,
            placed,
            days: PanelDays::ALL,
            other_years,
        };
        let lines_differ = treaty.has_dated_lines() || treaty.has_own_commissions();
        if !(lines_differ && treaty.kind.is_proportional() && treaty.form == Form::Obligatory) {
            self.held.push(cover);
            return Ok(());
        }
        for days in treaty.panel_days() {
            let mut cover = Cover {
                days,
                ..cover.clone()
            };
            cover.use_panel_on(days.from);
            self.held.push(cover);
        }
        Ok(())
    }

    /// Leaves each treaty with the panel of one day. A treaty that nobody holds on that day stays,
    /// since a loss still erodes its aggregate.
    pub fn keep_panels_on(&mut self, day_under: impl Fn(&Treaty) -> NaiveDate) {
        self.held.retain_mut(|cover| {
            let day = day_under(cover.treaty);
            if cover.treaty.has_dated_lines() {
                cover.use_panel_on(day);
            }
            cover.days.holds(day)
        });
    }
}

/// What one unit of a currency counts for in the treaty's today; none if there is no rate at all.
pub(crate) fn latest_rate(
    state: &State,
    treaty: &Treaty,
    currency: Currency,
) -> Result<Option<Rate>> {
    rate_on(state, treaty, currency, NaiveDate::MAX)
}

/// The treaty's own rate for a currency, or else the book's for this day.
fn rate_on(
    state: &State,
    treaty: &Treaty,
    currency: Currency,
    day: NaiveDate,
) -> Result<Option<Rate>> {
    if !treaty.uses_book_rates_for(currency) {
        return Ok(treaty.exchange_rate(currency));
    }
    let found = BookRates::read(state)?.rate(currency, treaty.currency, day)?;
    Ok(found.map(|found| found.rate))
}

/// The name of the risk that a policy belongs to under a treaty.
pub(crate) fn risk_name(state: &State, treaty: &Treaty, stretch: Stretch) -> Result<String> {
    let own_id = || stretch.policy.id.to_string();
    if treaty.risk_keys.is_empty() {
        return Ok(stretch.risk().map_or_else(own_id, str::to_owned));
    }
    let Some(name) = keyed_risk_name(treaty, stretch) else {
        return Ok(own_id());
    };
    if stretch.edition.is_first() {
        return Ok(name);
    }
    Ok(state.get(&OLD_RISK_NAMES, &name)?.unwrap_or(name))
}

/// The values of the treaty's `risk_keys`, written as `["main street", "7"]`; none if the policy
/// lacks one.
pub(crate) fn keyed_risk_name(treaty: &Treaty, stretch: Stretch) -> Option<String> {
    let value_of = |key: &String| {
        let value = stretch.fact(key)?;
        let is_exact = stretch.edition.is_first() || Stretch::ID_KEYS.contains(&key.as_str());
        Some(if is_exact {
            value.to_owned()
        } else {
            fold_name(value)
        })
    };
    let values: Vec<String> = treaty
        .risk_keys
        .iter()
        .map(value_of)
        .collect::<Option<_>>()?;
    Some(format!("{values:?}"))
}

impl Cover<'_> {
    fn use_panel_on(&mut self, day: NaiveDate) {
        self.signed = Some(self.treaty.lines_on(day));
        self.placed = placed_share(self.treaty, self.signed.as_deref());
    }

    /// A life policy stays with the treaty that it started under.
    pub fn stays_after_clean_cut(&self) -> bool {
        self.treaty.accounts.clean_cut.is_some() && self.stretch.policy.is_life()
    }

    /// The day at whose rate a segment's premium counts: the first of its policy year in the
    /// treaty's period.
    pub fn premium_day(&self, segment: &Segment) -> NaiveDate {
        segment.year_start.max(self.treaty.from)
    }

    /// The rate of exchange for a segment's premium; none if the book lacks it.
    pub fn rate_for_premium(&self, state: &State, segment: &Segment) -> Result<Option<Rate>> {
        let currency = self.stretch.policy.currency;
        rate_on(state, self.treaty, currency, self.premium_day(segment))
    }

    /// The amount in the treaty's currency.
    pub fn convert(&self, amount: Amount) -> Amount {
        self.treaty.convert(amount, self.exchange_rate)
    }
}

/// The signed shares that hold the policy now; `None` under an obligatory treaty, where the panel
/// does.
pub(crate) fn signed_shares(
    state: &State,
    treaty: &Treaty,
    policy: &PolicyId,
) -> Result<Option<Vec<Signed>>> {
    if treaty.form == Form::Obligatory {
        return Ok(None);
    }
    let placement = current_placement(state, treaty, policy)?;
    if placement.is_none() && treaty.form != Form::MustOffer {
        return Ok(Some(Vec::new()));
    }
    let answers = placement
        .map(|placement| placement.answers)
        .unwrap_or_default();
    let signed_shares = treaty.panel.iter().filter_map(|member| {
        let offered = Signed::as_offered(member).or_commission_of(member);
        if treaty.form == Form::OpenCover {
            return Some(offered);
        }
        let answer = answers
            .iter()
            .find(|answer| answer.signed.reinsurer == member.reinsurer);
        match answer {
            Some(answer) if answer.status == Status::Accepted => Some(Signed {
                share: answer.signed.share.min(member.share),
                ..answer.signed.clone().or_commission_of(member)
            }),
            Some(answer) if answer.status == Status::Declined => None,
            // No answer, or a counter-offer that we have not agreed to.
            _ => treaty.held_covered.then_some(offered),
        }
    });
    Ok(Some(signed_shares.collect()))
}
