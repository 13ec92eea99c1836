//! Names in a treaty, however they are typed.

use cedent_contract::{Attributes, Code, Command, Faults, Party, fold_name, same_name};
use cedent_service::{Error, Result, Step};

use crate::facts::Stretch;
use crate::tables::treaty::REINSURERS;
use crate::terms::definition::TreatyTerms;
use crate::terms::rule::Rule;

/// Gives reinsurers their first spellings, and the keys that have a meaning of their own their
/// usual ones.
pub(crate) fn use_first_spellings(step: &mut Step, terms: &mut TreatyTerms) -> Result<()> {
    for member in &mut terms.panel {
        member.reinsurer = REINSURERS
            .enter(step, member.reinsurer.as_str())?
            .parse::<Party>()
            .map_err(Error::Broken)?;
    }
    let mut faults = Faults::default();
    let classes = terms
        .retentions
        .iter_mut()
        .map(|class| ("retentions", &mut class.when));
    let weights = terms
        .subject_weights
        .iter_mut()
        .map(|entry| ("subject_weights", &mut entry.when));
    let scope = terms.scope.iter_mut().map(|rule| ("scope", rule));
    for (field, rule) in scope
        .chain(terms.exclusions.iter_mut().map(|rule| ("exclusions", rule)))
        .chain(classes)
        .chain(weights)
    {
        let Rule(Attributes(conditions)) = rule;
        for (key, value) in std::mem::take(conditions) {
            let key = usual_key(key);
            if conditions.keys().any(|other| same_name(other, &key)) {
                faults.add(
                    Code::Invalid,
                    field,
                    format_args!("a rule names `{key}` twice, in different spellings"),
                );
            }
            conditions.insert(key, value);
        }
    }
    terms.risk_keys = std::mem::take(&mut terms.risk_keys)
        .into_iter()
        .map(usual_key)
        .collect();
    for (i, entry) in terms.hours_clause.iter().enumerate() {
        let earlier = terms.hours_clause[..i]
            .iter()
            .filter_map(|earlier| earlier.peril.as_deref());
        if entry
            .peril
            .as_deref()
            .is_some_and(|peril| earlier.into_iter().any(|earlier| same_name(earlier, peril)))
        {
            faults.add(
                Code::Invalid,
                format_args!("hours_clause[{i}]"),
                "an earlier entry takes all its claims",
            );
        }
    }
    // A reinsurer or a key may only now turn out to be what the checks look for.
    terms.check(&mut faults);
    Ok(faults.into_result()?)
}

fn usual_key(key: String) -> String {
    let folded = fold_name(&key);
    let mut own_keys = Stretch::OWN_KEYS
        .into_iter()
        .chain([Rule::PERIL, Rule::SHARE]);
    if own_keys.any(|own| own == folded) {
        folded
    } else {
        key
    }
}
