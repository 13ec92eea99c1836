//! `cedent nats-server`.

use anyhow::Result;

pub fn run() -> Result<()> {
    crate::output::line(crate::broker::nats_server()?.display())
}
