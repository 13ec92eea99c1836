//! Publishing and reading the book's own names for its accounts.

use cedent_contract::{Query, Role};
use cedent_service::{Result, Step, View};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::ledger::chart::{Account, Chart};
use crate::service::Settlement;
use crate::tables::CHART;

pub(crate) fn publish(service: &mut Settlement, step: &mut Step, chart: Chart) -> Result<()> {
    step.emit("chart", &chart)?;
    step.put(&CHART, &(), chart.clone());
    service.chart = chart;
    Ok(())
}

pub(crate) fn chart(service: &Settlement, _: &View, _: ChartQuery) -> Result<Chart> {
    let names = Account::ALL
        .iter()
        .map(|&account| (account, service.chart.name(account).into()))
        .collect();
    Ok(Chart {
        company: service.chart.company.clone(),
        names,
    })
}

/// Every account with its present name.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ChartQuery {}

impl Query for ChartQuery {
    const NAME: &'static str = "chart";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = Chart;
}
