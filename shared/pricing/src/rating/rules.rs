//! Applying a product's rules that refer or decline.

use cedent_money::Amount;

use super::Terms;
use super::facts::Facts;
use crate::Product;
use crate::current::{RuleAction, UnderwritingRule};
use crate::fault::{Check, FaultCode};

impl Product {
    /// Why the product's rules send these terms to an underwriter. They must have been rated.
    pub fn referral_reasons(&self, terms: &Terms) -> Vec<String> {
        let mut reasons = Vec::new();
        if self.rule_conditions.is_empty() {
            return reasons;
        }
        let items = self.items(terms);
        for item in &items {
            let Ok(facts) = self.facts_of(&item.terms, items.len()) else {
                continue;
            };
            for rule in self.rules_met(&facts, RuleAction::Refer) {
                let reason = match item.name {
                    Some(name) if self.is_about_an_item(rule) => format!("{name}: {}", rule.reason),
                    _ => rule.reason.clone(),
                };
                if !reasons.contains(&reason) {
                    reasons.push(reason);
                }
            }
        }
        reasons
    }

    pub(super) fn check_decline_rules(&self, facts: &Facts, check: &mut Check) {
        for rule in self.rules_met(facts, RuleAction::Decline) {
            // The field decides whether the reason is given with an item's name.
            let field = match rule.when.keys().next() {
                Some(attribute) if !self.is_about_an_item(rule) => Facts::field(attribute),
                _ => Facts::field("sum_insured"),
            };
            check.fault(FaultCode::Ineligible, field, &rule.reason);
        }
    }

    fn is_about_an_item(&self, rule: &UnderwritingRule) -> bool {
        let is_own = |name: &String| match self.definition.attributes.get(name) {
            Some(declared) => declared.per_item,
            None => matches!(name.as_str(), "sum_insured" | "age" | "age_at_end"),
        };
        !rule.covers.is_empty() || rule.when.keys().any(is_own)
    }

    fn rules_met(&self, facts: &Facts, action: RuleAction) -> Vec<&UnderwritingRule> {
        let mut met = Vec::new();
        for (rule, conditions) in self.definition.rules.iter().zip(&self.rule_conditions) {
            if rule.action != action {
                continue;
            }
            let holds_for = |sum_insured: Amount| {
                let facts = facts.with_sum(sum_insured);
                conditions.iter().all(|condition| condition.holds(&facts))
            };
            let holds = if rule.covers.is_empty() {
                holds_for(facts.sum_insured)
            } else {
                facts.terms.covers.iter().any(|asked| {
                    rule.covers.iter().any(|cover| **cover == *asked.cover)
                        && holds_for(asked.sum_insured)
                })
            };
            if holds {
                met.push(rule);
            }
        }
        met
    }
}
