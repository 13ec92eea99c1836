//! Each reinsurer's part of a booking, under the version of the treaty that it was booked to.

use cedent_contract::{PanelShare, Part};
use cedent_service::{Error, Result, State};
use chrono::Datelike;

use crate::panel::split_among_panel;
use crate::programme::Programme;
use crate::tables::booked::Booked;
use crate::tables::treaty::SIGNINGS;

/// A booking's underwriting year, and each reinsurer's part of it.
pub(crate) fn parts_of(
    state: &State,
    programme: &Programme,
    booked: &Booked,
) -> Result<(i32, Vec<Part>)> {
    let among = |panel: &[PanelShare]| {
        if booked.parts.is_empty() {
            split_among_panel(panel, booked.currency, booked.amounts)
        } else {
            booked.parts.clone()
        }
    };
    let treaty = programme.get(&booked.treaty)?;
    if treaty.version == booked.version {
        return Ok((treaty.from.year(), among(&treaty.panel)));
    }
    let signing = state.get(&SIGNINGS, &(booked.treaty.clone(), booked.version))?;
    let signing = signing
        .ok_or_else(|| Error::broken(format_args!("a version of `{}` is lost", booked.treaty)))?;
    Ok((signing.underwriting_year, among(&signing.panel)))
}

impl Booked {
    /// The same booking with its parts stated.
    pub fn by_reinsurer(&self, state: &State, programme: &Programme) -> Result<Self> {
        let (_, parts) = parts_of(state, programme, self)?;
        Ok(self.with_parts(parts))
    }
}
