//! `cedent completions`.

use std::io::Write;

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  cedent completions bash > ~/.local/share/bash-completion/completions/cedent
  cedent completions zsh > ~/.zfunc/_cedent
  cedent completions fish > ~/.config/fish/completions/cedent.fish")]
pub struct Args {
    /// The shell to write them for
    shell: Shell,
}

pub fn run(args: Args) -> Result<()> {
    // The generator panics if it cannot write, as it would when piped to `head`.
    let mut script = Vec::new();
    clap_complete::generate(
        args.shell,
        &mut crate::Cli::command(),
        "cedent",
        &mut script,
    );
    Ok(std::io::stdout().write_all(&script)?)
}
