//! One account for each company, however its name is typed.

use cedent_contract::{Holding, Movement, Part, Party};
use cedent_service::{Error, Result, State, Step};

use crate::counterparties::details;
use crate::service::Settlement;
use crate::tables::{COUNTERPARTY_ACCOUNTS, OPEN_PERIODS, PARTIES, TOTALS, TREATIES};

impl Settlement {
    /// Puts `party` in the spelling of its account, and opens one if it has none. Only for a step
    /// that cannot refuse.
    pub(crate) fn respell(&mut self, step: &mut Step, party: &mut Party) -> Result<()> {
        if step.edition().is_first() {
            return Ok(());
        }
        if let Some(account) = self.accounts.get(party) {
            party.clone_from(account);
            return Ok(());
        }
        if PARTIES.find(step, party.as_str())?.is_none() {
            details::check_new_name(step, party)?;
        }
        let account: Party = PARTIES
            .enter(step, party.as_str())?
            .parse()
            .map_err(Error::Broken)?;
        self.accounts
            .insert(std::mem::replace(party, account.clone()), account);
        Ok(())
    }

    /// The same for every company that a movement names.
    pub(crate) fn respell_movement(
        &mut self,
        step: &mut Step,
        movement: &mut Movement,
    ) -> Result<()> {
        match &mut movement.holding {
            Holding::Ceded { reinsurers, .. } => self.respell_parts(step, reinsurers),
            Holding::Direct {
                coinsurers,
                lead,
                leader_fees,
                ..
            } => {
                self.respell_parts(step, coinsurers)?;
                let payers = leader_fees.iter_mut().map(|(party, _)| party);
                lead.iter_mut()
                    .chain(payers)
                    .try_for_each(|party| self.respell(step, party))
            }
        }
    }

    fn respell_parts(&mut self, step: &mut Step, parts: &mut Vec<Part>) -> Result<()> {
        let mut changed = false;
        for part in parts.iter_mut() {
            let typed = part.party.clone();
            self.respell(step, &mut part.party)?;
            changed |= part.party != typed;
        }
        // Two spellings may have become one party, which a bordereau lists once.
        if changed {
            let separate = std::mem::take(parts);
            Part::add_all(parts, separate);
        }
        Ok(())
    }
}

/// The spelling of the account that a command or query means by `party`. Edition 1 entered none, so
/// there it is `party`.
pub(crate) fn account_of(state: &State, party: Party) -> Result<Party> {
    match PARTIES.find(state, party.as_str())? {
        Some(account) => account.parse().map_err(Error::Broken),
        None => Ok(party),
    }
}

/// Enters the accounts that edition 1 opened. Each spelling keeps its own, as statements have been
/// sent on it.
pub(crate) fn keep_accounts_apart(state: &mut State) -> Result<()> {
    let mut parties = Vec::new();
    for row in state.scan(&TOTALS, &(), None) {
        parties.extend(row?.1.parts.into_iter().map(|(party, _)| party));
    }
    for row in state.scan(&TREATIES, &(), None) {
        parties.extend(
            row?.1
                .terms
                .panel
                .into_iter()
                .map(|member| member.reinsurer),
        );
    }
    for row in state.scan(&COUNTERPARTY_ACCOUNTS, &(), None) {
        let ((_, party), _) = row?;
        parties.push(party);
    }
    for row in state.scan(&OPEN_PERIODS, &(), None) {
        parties.extend(row?.1.parties.into_iter().map(|(party, _)| party));
    }
    parties
        .iter()
        .try_for_each(|party| PARTIES.keep_apart(state, party.as_str()))
}
