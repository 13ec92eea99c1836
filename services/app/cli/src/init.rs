//! `cedent init`.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use cedent_assembly::starter::FILES;

use crate::output;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  cedent init my-book")]
pub struct Args {
    /// The folder to write into; it is made if need be, and nothing in it is overwritten
    #[arg(default_value = ".", value_name = "DIR")]
    folder: PathBuf,
}

pub fn run(Args { folder }: Args) -> Result<()> {
    let shown = folder.display();
    let in_the_way: Vec<&str> = FILES
        .iter()
        .map(|(file, _)| *file)
        .filter(|file| folder.join(file).exists())
        .collect();
    if let [first, others @ ..] = &in_the_way[..] {
        let more = if others.is_empty() {
            String::new()
        } else {
            format!(" and {} more of a book's files", others.len())
        };
        bail!("{shown} already holds {first}{more}; nothing was written");
    }
    for (file, text) in FILES {
        let path = folder.join(file);
        let made = path.parent().map_or(Ok(()), std::fs::create_dir_all);
        made.and_then(|()| std::fs::write(&path, text))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    output::line(format_args!(
        "Wrote a starter book of {} files to {shown}. Edit them, then:
  cedent check {shown}
  cedent tariff machinery --files {shown}
  cedent apply {shown} --data my-data",
        FILES.len()
    ))
}
