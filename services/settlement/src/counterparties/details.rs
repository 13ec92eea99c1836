//! Companies' addresses, bank details, references and ratings.

use cedent_contract::{
    Event, Page, Party, PartyDetails, Query, Role, fold_name, similar_party_warning,
};
use cedent_service::{Registry, Result, State, Step, Table, View};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::service::Settlement;

/// By the company's folded name.
const DETAILS: Table<String, PartyDetails> = Table::new(100);

/// The companies whose details are published, by name.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PartiesQuery {
    /// The `next` of the page before.
    pub after: Option<String>,
}

impl Query for PartiesQuery {
    const NAME: &'static str = "parties";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Page<PartyDetails>;
}

/// An account was opened under a name that is close to a published party's.
#[derive(Serialize, JsonSchema)]
struct PartyWarning {
    party: Party,
    message: String,
}

impl Event for PartyWarning {
    const TYPE: &'static str = "party.warning";
}

pub(crate) fn register(registry: &mut Registry<Settlement>) {
    registry
        .listens(store)
        .answers(parties)
        .emits::<PartyWarning>();
}

fn store(_: &mut Settlement, step: &mut Step, details: PartyDetails) -> Result<()> {
    step.put(&DETAILS, &fold_name(details.party.as_str()), details);
    Ok(())
}

fn parties(_: &Settlement, view: &View, query: PartiesQuery) -> Result<Page<PartyDetails>> {
    view.page(view.scan(&DETAILS, &(), query.after.as_ref()), None)
}

pub(crate) fn of(state: &State, party: &Party) -> Result<Option<PartyDetails>> {
    state.get(&DETAILS, &fold_name(party.as_str()))
}

/// The party that is published as `us`.
pub(crate) fn our_name(state: &State) -> Result<Option<Party>> {
    for row in state.scan(&DETAILS, &(), None) {
        let (_, details) = row?;
        if details.us {
            return Ok(Some(details.party));
        }
    }
    Ok(None)
}

/// Warns if the name of a new account may be a mistyping.
pub(crate) fn check_new_name(step: &mut Step, party: &Party) -> Result<()> {
    let known: Vec<Party> = step
        .scan(&DETAILS, &(), None)
        .map(|row| row.map(|(_, details)| details.party))
        .collect::<Result<_>>()?;
    let Some(message) = similar_party_warning(party, &known) else {
        return Ok(());
    };
    let warning = PartyWarning {
        party: party.clone(),
        message,
    };
    step.emit(party, &warning)
}
