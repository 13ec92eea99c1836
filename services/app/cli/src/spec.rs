//! `cedent spec`.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  cedent spec docs/api")]
pub struct Args {
    /// The folder for openapi.json, asyncapi.json and schemas.json
    folder: PathBuf,
}

pub fn run(Args { folder }: Args) -> Result<()> {
    fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
    for (name, text) in cedent_gateway::specifications(&cedent_assembly::pipeline()) {
        let path = folder.join(name);
        fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}
