//! Showing the splitter's working of a layer beside the lines of its statements.

use cedent_contract::{LayerWorking, Month, Monthly, TreatyId, TreatyWorking};
use cedent_service::{Result, State, Step, Table};
use chrono::NaiveDate;

use crate::counterparties::section::Section;
use crate::service::Settlement;
use crate::statements::item::Item;
use crate::statements::statement::StatementLine;

const WORKINGS: Table<TreatyId, Monthly<LayerWorking>> = Table::new(50);

pub(crate) fn store(_: &mut Settlement, step: &mut Step, event: TreatyWorking) -> Result<()> {
    step.put(&WORKINGS, &event.treaty, event.working);
    Ok(())
}

/// Adds the working at a period's end to the lines that it explains.
pub(super) fn add_to_lines(
    state: &State,
    section: &Section,
    end: NaiveDate,
    lines: &mut [StatementLine],
) -> Result<()> {
    let Some(treaty) = &section.treaty else {
        return Ok(());
    };
    let Some(workings) = state.get(&WORKINGS, treaty)? else {
        return Ok(());
    };
    let working = workings.at(Month::of(end));
    for line in lines {
        let more = match line.item {
            Item::Premium | Item::PremiumAdjustment => &working.premium,
            // Commission on a deposit has its own working, and is not the commission to date.
            Item::Commission if line.working.is_none() => &working.commission,
            Item::PaidLosses => &working.losses,
            _ => continue,
        };
        if let Some(more) = more {
            line.working = Some(match &line.working {
                Some(own) => format!("{own}. {more}"),
                None => more.clone(),
            });
        }
    }
    Ok(())
}
