//! `cedent calc`.

mod flags;

use std::io::Write;
use std::path::Path;

use anyhow::{Result, bail};
use cedent_contract::{Fault, Faults};
use cedent_operations::calc::{self, Calculator};
use cedent_operations::command_file::{self, NumberedLine};
use cedent_pricing::calc::{METHODS, Method};
use cedent_pricing::messages::refusal;
use cedent_tabular::Options;
use serde::Serialize;

use crate::output::{self, Format};

#[derive(clap::Args)]
#[command(after_help = help(), arg_required_else_help = true)]
pub struct Args {
    /// A method and its fields; or a file of requests, one JSON object a line, where `-` is
    /// standard input
    #[arg(value_name = "METHOD|FILE", required = true, trailing_var_arg = true)]
    words: Vec<String>,
}

fn help() -> String {
    let methods: Vec<String> = METHODS
        .chunks(5)
        .map(|chunk| {
            chunk
                .iter()
                .map(|method| method.name)
                .collect::<Vec<_>>()
                .join(", ")
        })
        .collect();
    format!(
        "Methods:\n  {}\n\nExamples:
  cedent calc method-1 --help
  cedent calc method-2 --loss-rates 0.02,0.025,0.032,0.03,0.04 --confidence 0.9 --load 30%
  cedent calc requests.jsonl > results.jsonl",
        methods.join(",\n  ")
    )
}

pub fn run(Args { words }: Args) -> Result<()> {
    match (Method::named(&words[0]), words.len()) {
        (Some(method), _) => one(method, &words),
        (None, 1) if words[0] == "-" || Path::new(&words[0]).exists() => {
            batch(Path::new(&words[0]))
        }
        (None, 1) => bail!(
            "`{}` is neither a method nor a file; `cedent calc --help` lists the methods",
            words[0]
        ),
        (None, _) => bail!(
            "`{}` is not a method; `cedent calc --help` lists them",
            words[0]
        ),
    }
}

fn one(method: &Method, words: &[String]) -> Result<()> {
    let invocation = flags::parse(method, words)?;
    let calculation = match Calculator::new(invocation.options).calculate(invocation.request) {
        Ok(calculation) => calculation,
        Err(faults) => {
            let texts: Vec<String> = faults.iter().map(flags::fault_text).collect();
            bail!("{}", texts.join("\nerror: "));
        }
    };
    if invocation.format == Format::Json {
        return output::line(calculation.to_json());
    }
    output::print_table(calc::steps(&calculation))?;
    calculation.warnings.iter().for_each(output::warn);
    Ok(())
}

/// The answer to a request that was refused.
#[derive(Serialize)]
struct Refused {
    /// The request's line in the file.
    line: usize,
    /// Every fault, in one sentence.
    error: String,
    errors: Vec<Fault>,
}

/// Each result is written at once, so that a program can keep one `calc` open and ask it line by
/// line.
fn batch(file: &Path) -> Result<()> {
    let mut out = output::buffered();
    let mut calculator = Calculator::new(Options::default());
    let mut total = 0_u64;
    let mut failed = 0_u64;
    for line in command_file::lines(file)? {
        let NumberedLine { number, text } = line?;
        let request = cedent_contract::read_json(&text).map_err(Faults::from);
        let result = request.and_then(|request| calculator.calculate(request).map_err(refusal));
        total += 1;
        let answer = match result {
            Ok(calculation) => calculation.to_json(),
            Err(faults) => {
                failed += 1;
                // As a `Value` it has its keys in alphabetical order, like the other answers.
                serde_json::to_value(Refused {
                    line: number,
                    error: faults.to_string(),
                    errors: faults.0,
                })?
            }
        };
        writeln!(out, "{answer}")?;
        out.flush()?;
    }
    if failed > 0 {
        bail!("{failed} of {total} requests were refused");
    }
    Ok(())
}
