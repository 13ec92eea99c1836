//! Logs, which go to standard error.

use std::io::IsTerminal;

use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::output;

#[derive(clap::Args)]
#[group(id = "logging")]
#[command(next_help_heading = "Logging")]
pub struct Args {
    /// error, warn, info or debug [default: info]
    #[arg(long, global = true, env = "CEDENT_LOG", value_name = "LEVEL")]
    log: Option<LevelFilter>,
    /// Write each log line as JSON
    #[arg(long, global = true, env = "CEDENT_LOG_JSON")]
    log_json: bool,
}

/// `quiet_runtime` is for the demo, whose story the runtime's own lines would interrupt.
pub fn start(args: &Args, quiet_runtime: bool) {
    let runtime_default = if quiet_runtime {
        LevelFilter::WARN
    } else {
        LevelFilter::INFO
    };
    // Only our own lines: a library's may hold a URL with its password.
    let ours = Targets::new()
        .with_target("cedent", args.log.unwrap_or(LevelFilter::INFO))
        .with_target("cedent_runtime", args.log.unwrap_or(runtime_default));
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .with_target(false);
    let lines = if args.log_json {
        lines.json().flatten_event(true).boxed()
    } else {
        lines.with_ansi(std::io::stderr().is_terminal()).boxed()
    };
    tracing_subscriber::registry().with(lines).with(ours).init();
}

/// Says why the command failed.
pub fn report(args: &Args, error: &anyhow::Error) {
    if args.log_json {
        tracing::error!("{error:#}")
    } else {
        output::remark(format_args!("error: {error:#}"))
    }
}
