//! Names keep the spelling that a policy first had for them.

use std::collections::{BTreeMap, BTreeSet};

use cedent_contract::{Attributes, Code, Fault, Faults, fold_name, same_name};
use cedent_pricing::Product;
use cedent_pricing::messages::refusal;
use cedent_service::Result;

use super::import::ImportPolicy;
use super::stored::Policy;

/// The attributes under the names that are already in use for them. Two values for one name are
/// refused.
fn respell<'a>(
    given: &Attributes,
    in_use: impl IntoIterator<Item = &'a String>,
) -> Result<Attributes, Fault> {
    let mut seen = BTreeMap::new();
    for (name, value) in given.iter() {
        if let Some((other, other_value)) = seen.insert(fold_name(name), (name, value))
            && !same_name(value, other_value)
        {
            let message = format_args!(
                "`{other}` and `{name}` are one name with two values; give one of them"
            );
            return Err(Fault::new(Code::Invalid, "attributes", message));
        }
    }
    Ok(under_names_in_use(given, in_use))
}

/// As [`respell`], but an attribute that the policy's product reads is spelt as the product has it.
pub(crate) fn respell_for<'a>(
    product: Option<&Product>,
    given: &Attributes,
    in_use: impl IntoIterator<Item = &'a String>,
) -> Result<Attributes, Faults> {
    let Some(product) = product else {
        return Ok(respell(given, in_use)?);
    };
    let mut spelt = given.clone();
    product.spell_attributes(&mut spelt).map_err(refusal)?;
    let mut respelt = respell(&spelt, in_use)?;
    // Edition 1 may have stored a spelling that the product does not read.
    spelt.retain(|name, _| product.reads_attribute(name));
    respelt.extend(spelt.0);
    Ok(respelt)
}

/// The warnings for those of a command's attributes that may be misspelt.
pub(crate) fn near_misses(product: Option<&Product>, given: &Attributes) -> Vec<String> {
    let Some(product) = product else {
        return Vec::new();
    };
    let mut spelt = given.0.clone();
    match product.spell_attributes(&mut spelt) {
        Ok(()) => product.near_misses(&spelt),
        // The command is refused for that.
        Err(_) => Vec::new(),
    }
}

fn under_names_in_use<'a>(
    given: &Attributes,
    in_use: impl IntoIterator<Item = &'a String>,
) -> Attributes {
    let mut spellings = BTreeMap::<String, BTreeSet<&String>>::new();
    for name in in_use {
        spellings.entry(fold_name(name)).or_default().insert(name);
    }
    let mut respelt = Attributes::default();
    for (name, value) in given.iter() {
        match spellings.get(&fold_name(name)) {
            Some(names) => {
                respelt.extend(names.iter().map(|name| ((*name).clone(), value.clone())))
            }
            None => respelt.extend([(name.clone(), value.clone())]),
        }
    }
    respelt
}

impl Policy {
    /// Makes the attributes that edition 1 endorsed under another spelling replace those that they
    /// meant. A bound policy is left alone, since it was priced and billed on the names as they
    /// were typed.
    pub(crate) fn respell_endorsements(&mut self) {
        self.other_terms
            .iter_mut()
            .for_each(Self::respell_endorsements);
        if self.endorsements.is_empty() {
            return;
        }
        let Some(import) = self.import() else { return };
        let mut in_use: BTreeSet<String> = import.attributes.keys().cloned().collect();
        for change in &mut self.endorsements {
            change.attributes = under_names_in_use(&change.attributes, &in_use);
            in_use.extend(change.attributes.keys().cloned());
        }
    }
}

impl ImportPolicy {
    /// This row with the names that it shares with a stored one spelt as they are there.
    pub(crate) fn spelt_as(mut self, stored: &Self) -> Self {
        if same_name(&self.line, &stored.line) {
            self.line.clone_from(&stored.line);
        }
        if let Some(ours) = &mut self.inward_from
            && let Some(theirs) = &stored.inward_from
            && same_name(ours.as_str(), theirs.as_str())
        {
            ours.clone_from(theirs);
        }
        if self
            .attributes
            .keys()
            .any(|name| !stored.attributes.contains_key(name))
        {
            self.attributes = under_names_in_use(&self.attributes, stored.attributes.keys());
        }
        for (name, value) in self.attributes.iter_mut() {
            if let Some(theirs) = stored.attributes.get(name)
                && same_name(value, theirs)
            {
                value.clone_from(theirs);
            }
        }
        self
    }
}
