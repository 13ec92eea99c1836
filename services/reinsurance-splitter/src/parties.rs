//! Companies' details. They are published here so that a treaty's own outcome can warn of a
//! mistyped name on its panel. `settlement` keeps them for the papers.

use cedent_contract::{
    Code, Event, Fault, Party, PartyDetails, fold_name, same_name, similar_party_warning,
};
use cedent_service::{Registry, Result, State, Step, Table};
use schemars::JsonSchema;
use serde::Serialize;

use crate::service::Splitter;
use crate::terms::definition::TreatyTerms;

/// Each published name, by its folded form.
const PARTY_NAMES: Table<String, Party> = Table::new(100);
/// The party that is published as `us`.
const OUR_NAME: Table<(), Party> = Table::new(102);

/// A company's details are in force.
#[derive(Serialize, JsonSchema)]
struct PartyPublished {
    #[serde(flatten)]
    details: PartyDetails,
    /// What is doubtful about the name, though it is accepted.
    warnings: Vec<String>,
}

impl Event for PartyPublished {
    const TYPE: &'static str = "party.published";
}

pub(crate) fn register(registry: &mut Registry<Splitter>) {
    registry.decides(publish).emits::<PartyPublished>();
}

fn publish(splitter: &mut Splitter, step: &mut Step, details: PartyDetails) -> Result<()> {
    keep_our_name(step, &details)?;
    let mut known = published_names(step)?;
    for treaty in splitter.programme.all() {
        known.extend(names_on_panel(&treaty.terms).cloned());
    }
    let warnings = Vec::from_iter(similar_party_warning(&details.party, &known));
    let name = details.party.clone();
    step.put(&PARTY_NAMES, &fold_name(name.as_str()), name.clone());
    step.pass(&details)?;
    step.emit(name, &PartyPublished { details, warnings })
}

/// Two would leave it open whose bank details our papers carry.
fn keep_our_name(state: &mut State, details: &PartyDetails) -> Result<()> {
    let is_named = |name: &Party| same_name(name.as_str(), details.party.as_str());
    match state.get(&OUR_NAME, &())? {
        Some(ours) if is_named(&ours) && !details.us => state.remove(&OUR_NAME, &()),
        Some(ours) if details.us && !is_named(&ours) => {
            let message = format!("`{ours}` is us already; publish it without `us` first");
            return Err(Fault::new(Code::Conflict, "us", message).into());
        }
        None if details.us => state.put(&OUR_NAME, &(), details.party.clone()),
        _ => {}
    }
    Ok(())
}

/// A warning for each name on the panel that is close to a published party's.
pub(crate) fn panel_warnings(state: &State, terms: &TreatyTerms) -> Result<Vec<String>> {
    let known = published_names(state)?;
    let warnings = names_on_panel(terms).filter_map(|name| similar_party_warning(name, &known));
    Ok(warnings.collect())
}

fn names_on_panel(terms: &TreatyTerms) -> impl Iterator<Item = &Party> {
    let lines = terms.panel.iter();
    lines.flat_map(|line| [&line.reinsurer].into_iter().chain(&line.broker))
}

fn published_names(state: &State) -> Result<Vec<Party>> {
    state
        .scan(&PARTY_NAMES, &(), None)
        .map(|row| row.map(|(_, name)| name))
        .collect()
}
