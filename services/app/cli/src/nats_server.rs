//! `cedent nats-server`.

use anyhow::Result;

pub fn run() -> Result<()> {
    crate::output::line(cedent_operations::broker::nats_server()?.display())
}
