//! Taking in a treaty's terms, and looking them up.

use std::collections::BTreeMap;

use cedent_contract::TreatyInForce;
use cedent_service::{Result, State, Step};

use crate::counterparties::section::Section;
use crate::periods::open_period;
use crate::periods::period::{Closed, Cycle};
use crate::results::at_close::sections_of;
use crate::service::Settlement;
use crate::tables::{BROKERS, TREATIES};
use crate::treaty_terms::treaty::{DepositInterest, Treaty};
use crate::treaty_terms::{deposit_premium, warnings};

impl Settlement {
    pub(crate) fn treaty_of(&self, section: &Section) -> Option<&Treaty> {
        self.treaties.get(section.treaty.as_ref()?)
    }

    pub(crate) fn cycle_of(&self, section: &Section) -> Cycle {
        self.treaty_of(section)
            .map_or(Cycle::QUARTERS, Treaty::cycle)
    }

    pub(crate) fn store_treaty(&mut self, state: &mut State, treaty: Treaty) {
        state.put(&TREATIES, &treaty.terms.treaty, treaty.clone());
        self.treaties.insert(treaty.terms.treaty.clone(), treaty);
    }
}

pub(crate) fn in_force(
    service: &mut Settlement,
    step: &mut Step,
    mut terms: TreatyInForce,
) -> Result<()> {
    for member in &mut terms.panel {
        service.respell(step, &mut member.reinsurer)?;
        if let Some(broker) = &mut member.broker {
            service.respell(step, broker)?;
            step.put(&BROKERS, broker, ());
        }
    }
    let before = service.treaties.get(&terms.treaty);
    let closed = before.map_or(Closed(service.cut_over), |before| before.closed);
    let commuted = before.and_then(|before| before.commuted);
    let former_lines = before.map_or_else(Vec::new, |it| it.lines_left_out_of(&terms.panel));
    let former_interest = match before {
        Some(before) if !step.edition().is_first() && !terms.withdrawn => before.deposit_interest(),
        _ => DepositInterest::default(),
    };
    let treaty = Treaty {
        terms,
        former_lines,
        former_interest,
        closed,
        commuted,
        commuted_reinsurers: before.map_or_else(BTreeMap::new, |it| it.commuted_reinsurers.clone()),
    };
    let had_result_terms = before.is_some_and(|before| before.terms.accounts.has_result_terms());
    let had_tax = before.is_some_and(Treaty::has_tax);
    let frequency = treaty.terms.accounts.period;
    if !step.edition().is_first() && before.is_some_and(|it| it.terms.accounts.period != frequency)
    {
        open_period::lengthen(step, &treaty.terms.treaty, treaty.cycle())?;
    }
    warnings::of_new_terms(service, step, &treaty)?;
    // New terms can make something due though nothing has moved.
    let period = treaty.open_period(treaty.terms.from);
    if step.edition().is_first() || commuted.is_none() {
        open_period::ensure(step, &treaty.section(), period)?;
    }
    service.ensure_history(step, &treaty)?;
    service.store_treaty(step, treaty.clone());
    if step.edition().is_first() || commuted.is_some() {
        return Ok(());
    }
    // Another section may have billed a result that is now billed in the treaty's own. Tax is
    // due in each section.
    if treaty.terms.withdrawn || had_result_terms || had_tax || treaty.has_tax() {
        for section in sections_of(step, &treaty)? {
            open_period::ensure(step, &section, period)?;
        }
    }
    deposit_premium::schedule(service, step, &treaty)
}
