//! Finding quotes by the start of their id, whatever its letter case.

use std::collections::BTreeSet;

use cedent_service::{Result, State};

use crate::quote::QUOTES;

/// Each way in which some quote's id spells `prefix`, in the order of the ids. It takes two
/// look-ups for each letter of each spelling, however many quotes there are.
pub fn spellings_of(state: &State, prefix: &str) -> Result<BTreeSet<String>> {
    let mut spellings = BTreeSet::from([String::new()]);
    for letter in prefix.chars() {
        let mut longer = BTreeSet::new();
        for start in &spellings {
            let candidates = BTreeSet::from([
                format!("{start}{letter}"),
                format!("{start}{}", letter.to_lowercase()),
                format!("{start}{}", letter.to_uppercase()),
            ]);
            for candidate in candidates {
                let first = state.search(&QUOTES, &candidate, None).next().transpose()?;
                if first.is_some() {
                    longer.insert(candidate);
                }
            }
        }
        spellings = longer;
    }
    Ok(spellings)
}
