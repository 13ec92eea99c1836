//! `cedent completions`.

use std::io::Write;

use anyhow::Result;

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

/// `command` describes the whole of `cedent`.
pub fn run(args: Args, mut command: clap::Command) -> Result<()> {
    // The generator panics if it cannot write, as it would when piped to `head`.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "cedent", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}
