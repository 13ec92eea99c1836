//! A policy with items is several risks. The later services get each as a policy of its own.

use std::collections::{BTreeMap, BTreeSet};

use cedent_contract::{Attributes, PolicyFacts, Segment};
use cedent_money::Decimal;
use cedent_pricing::item::{full_name, item_of};
use cedent_service::{Result, Step};
use chrono::NaiveDate;

use super::model::Contract;
use crate::policy::id_of_item;

/// What treaties see as one risk.
#[derive(Clone, Copy)]
pub(crate) enum Risk<'a> {
    /// A policy that has no items.
    WholePolicy,
    /// One item, or without a name, the covers that name none.
    Item(Option<&'a str>),
}

impl Contract<'_> {
    /// Tells the later services each risk of the policy. `booked` dates the change.
    pub(crate) fn pass_facts(
        &self,
        step: &mut Step,
        today: NaiveDate,
        booked: Option<NaiveDate>,
    ) -> Result<()> {
        if !self.policy.has_items() {
            return step.pass(&self.dated_facts(Risk::WholePolicy, today, booked));
        }
        // An item that was removed is passed on too, so that its premium is taken back.
        let covers = self
            .conditions
            .iter()
            .flat_map(|held| &held.years()[0].covers);
        let items: BTreeSet<Option<&str>> = covers.map(|cover| item_of(&cover.cover)).collect();
        for item in items {
            step.pass(&self.dated_facts(Risk::Item(item), today, booked))?;
        }
        Ok(())
    }

    /// The items that have a cover on a date, or on the nearest day of the period.
    pub(crate) fn items_on(&self, date: NaiveDate) -> BTreeSet<Option<&str>> {
        let covers = &self.conditions_on(date).year_on(date).covers;
        covers.iter().map(|cover| item_of(&cover.cover)).collect()
    }

    /// The risk that an item is, or the whole policy if it has no items.
    pub(crate) fn risk_of<'a>(&self, item: Option<&'a str>) -> Risk<'a> {
        if self.policy.has_items() {
            Risk::Item(item)
        } else {
            Risk::WholePolicy
        }
    }

    /// As [`Self::facts`], for one risk.
    pub(super) fn facts_of(&self, risk: Risk, date: NaiveDate) -> PolicyFacts {
        let facts = self.facts(date);
        let Risk::Item(item) = risk else {
            return facts;
        };
        let segments = facts.segments.into_iter();
        PolicyFacts {
            policy: id_of_item(self.id(), item),
            risk: facts.risk.map(|shared| match item {
                Some(item) => full_name(Some(&shared), item),
                None => shared,
            }),
            attributes: self.attributes_of(risk, self.last_premium_day()),
            segments: segments
                .filter_map(|segment| self.part_of(segment, item))
                .collect(),
            ..facts
        }
    }

    /// The attributes that treaties see for a risk on a date.
    pub(super) fn attributes_of(&self, risk: Risk, date: NaiveDate) -> Attributes {
        let conditions = self.conditions_on(date);
        Attributes(match (risk, conditions.quoted()) {
            (Risk::Item(item), Some(quoted)) => {
                quoted.product.attributes_of_item(&quoted.terms, item)
            }
            _ => conditions.attributes().clone(),
        })
    }

    /// An item's part of a segment, if it is insured in those days. Premium and commission are
    /// split by the items' premiums for the year, so the parts add up to the policy's.
    fn part_of(&self, segment: Segment, item: Option<&str>) -> Option<Segment> {
        let covers = &self
            .conditions_on(segment.from)
            .year_on(segment.from)
            .covers;
        let mut premiums = BTreeMap::<_, Decimal>::new();
        for cover in covers {
            *premiums.entry(item_of(&cover.cover)).or_default() += cover.premium.value();
        }
        let weights: Vec<_> = premiums.into_iter().collect();
        let place = weights.iter().position(|(name, _)| *name == item)?;
        let own_covers = covers.iter().filter(|cover| item_of(&cover.cover) == item);
        Some(Segment {
            sum_insured: self.product()?.sum_of_covers(own_covers),
            premium: self.currency.split(segment.premium, &weights)[place],
            commission: self.currency.split(segment.commission, &weights)[place],
            ..segment
        })
    }
}
