//! The account terms that make a treaty's statements differ from its cessions.

use cedent_contract::{AccountTerms, ResultBasis};

use crate::treaty_version::Treaty;

/// Says that cessions to these treaties are not all recovered, if any has a corridor or cap.
pub(crate) fn corridor_and_cap_warning<'a>(
    treaties: impl Iterator<Item = &'a Treaty>,
) -> Option<String> {
    let limited: Vec<&str> = treaties
        .filter(|treaty| treaty.accounts.has_corridor_or_cap())
        .map(|treaty| treaty.terms.treaty.as_str())
        .collect();
    if limited.is_empty() {
        return None;
    }
    Some(format!(
        "Ceded and net losses are before the loss corridor or cap of {}. The statements and the \
         trial balance show what we keep.",
        limited.join(", ")
    ))
}

/// A sentence that names the terms, if the treaty has any. Their working is on its statements.
pub(crate) fn sentence(accounts: &AccountTerms) -> Option<String> {
    let mut terms = Vec::new();
    for band in &accounts.loss_corridor {
        let [share, from, to] = [band.share, band.from, band.to].map(|rate| rate.percent());
        terms.push(format!(
            "a corridor in which we keep {share} from {from} to {to}"
        ));
    }
    if let Some(cap) = accounts.loss_ratio_cap {
        terms.push(format!("a cap at a loss ratio of {}", cap.percent()));
    }
    if let [first, .., last] = &accounts.sliding_scale[..] {
        let [most, least] = [first.commission, last.commission].map(|rate| rate.percent());
        terms.push(format!("commission that slides from {most} to {least}"));
    }
    if let Some(bonus) = accounts.no_claims_bonus {
        terms.push(format!("a no-claims bonus of {}", bonus.percent()));
    }
    if let Some(profit) = &accounts.profit_commission {
        terms.push(format!("profit commission of {}", profit.rate.percent()));
    }
    if terms.is_empty() {
        return None;
    }
    let basis = match accounts.result_basis {
        Some(ResultBasis::Earned) => "earned",
        Some(ResultBasis::Written) | None => "written",
    };
    Some(format!(
        "These figures are before what its statements work out on {basis} premium: {}.",
        terms.join("; ")
    ))
}
