//! Taking in a treaty's terms, and looking them up.

use cedent_contract::{Event, TreatyId, TreatyInForce};
use cedent_service::{Result, State, Step};
use schemars::JsonSchema;
use serde::Serialize;

use crate::counterparties::section::Section;
use crate::periods::open_period;
use crate::periods::period::{Closed, Cycle};
use crate::service::Settlement;
use crate::tables::TREATIES;
use crate::treaty_terms::treaty::Treaty;

impl Settlement {
    pub(crate) fn treaty_of(&self, section: &Section) -> Option<&Treaty> {
        self.treaties.get(section.treaty.as_ref()?)
    }

    pub(crate) fn cycle_of(&self, section: &Section) -> Cycle {
        self.treaty_of(section)
            .map_or(Cycle::QUARTERS, Treaty::cycle)
    }

    /// The treaty whose deficit this one takes over. It starts earlier, so a chain of them ends.
    pub(crate) fn predecessor(&self, treaty: &Treaty) -> Option<&Treaty> {
        let earlier = self.treaties.get(treaty.deficit_from()?)?;
        (earlier.terms.from < treaty.terms.from && earlier.terms.currency == treaty.terms.currency)
            .then_some(earlier)
    }

    pub(crate) fn store_treaty(&mut self, state: &mut State, treaty: Treaty) {
        state.put(&TREATIES, &treaty.terms.treaty, treaty.clone());
        self.treaties.insert(treaty.terms.treaty.clone(), treaty);
    }
}

/// A treaty's account terms cannot be applied as they stand.
#[derive(Serialize, JsonSchema)]
pub(crate) struct TermsWarning {
    treaty: TreatyId,
    field: &'static str,
    message: String,
}

impl Event for TermsWarning {
    const TYPE: &'static str = "settlement.warning";
}

pub(crate) fn in_force(
    service: &mut Settlement,
    step: &mut Step,
    mut terms: TreatyInForce,
) -> Result<()> {
    terms
        .panel
        .iter_mut()
        .try_for_each(|member| service.respell(step, &mut member.reinsurer))?;
    let before = service.treaties.get(&terms.treaty);
    let closed = before.map_or(Closed(None), |before| before.closed);
    let commuted = before.and_then(|before| before.commuted);
    let treaty = Treaty {
        terms,
        closed,
        commuted,
    };
    if let Some(named) = treaty.deficit_from()
        && service.predecessor(&treaty).is_none()
    {
        let TreatyInForce {
            treaty, currency, ..
        } = &treaty.terms;
        let message = format!(
            "`{named}` is no earlier {currency} treaty; until it is, no deficit comes from it"
        );
        let field = "accounts.profit_commission.deficit_from";
        step.emit(
            treaty,
            &TermsWarning {
                treaty: treaty.clone(),
                field,
                message,
            },
        )?;
    }
    // New terms can make something due though nothing has moved.
    open_period::ensure(
        step,
        &treaty.section(),
        treaty.open_period(treaty.terms.from),
    )?;
    service.store_treaty(step, treaty);
    Ok(())
}
