//! `cedent calc`.

mod flags;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, bail};
use cedent_pricing::calc::{Calculation, METHODS, Method, calculate};
use cedent_pricing::life::AgeTable;
use cedent_pricing::messages::refusal;
use cedent_tabular::Options;
use serde_json::json;

use crate::output::{self, Format};
use cedent_operations::command_file;

#[derive(clap::Args)]
#[command(after_help = help(), arg_required_else_help = true)]
pub struct Args {
    /// A method and its fields; or a file of requests, one JSON object a line, where `-` is standard input
    #[arg(value_name = "METHOD|FILE", required = true, trailing_var_arg = true)]
    words: Vec<String>,
}

fn help() -> String {
    let methods: Vec<String> = METHODS
        .chunks(5)
        .map(|line| {
            line.iter()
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
    let (request, format, options) = flags::request(method, words)?;
    let mut tables = TableFiles::new(options);
    let calculation = match calculate(request, &mut |name| tables.get(name)) {
        Ok(calculation) => calculation,
        Err(faults) => bail!(
            "{}",
            faults
                .iter()
                .map(flags::worded)
                .collect::<Vec<_>>()
                .join("\nerror: ")
        ),
    };
    match format {
        Format::Json => output::line(calculation.to_json()),
        Format::Table => show(&calculation),
    }
}

fn show(calculation: &Calculation) -> Result<()> {
    let rows = calculation.steps.iter().map(|step| {
        vec![
            step.name.to_string(),
            step.formula.to_string(),
            step.value.texts().join("  "),
        ]
    });
    output::table(&["step", "how", "value"], rows)?;
    calculation.warnings.iter().for_each(output::warn);
    Ok(())
}

/// Each result is written at once, so that a program can keep one `calc` open and ask it line by line.
fn batch(file: &Path) -> Result<()> {
    let mut out = output::buffered();
    let mut tables = TableFiles::new(Options::default());
    let mut total = 0_u64;
    let mut failed = 0_u64;
    for line in command_file::lines(file)? {
        let command_file::NumberedLine { number, text } = line?;
        let request = cedent_contract::read_json(&text).map_err(cedent_contract::Faults::from);
        let result = request
            .and_then(|request| calculate(request, &mut |name| tables.get(name)).map_err(refusal));
        (total, failed) = (total + 1, failed + u64::from(result.is_err()));
        let answer = match result {
            Ok(calculation) => calculation.to_json(),
            Err(faults) => json!({"line": number, "error": faults.to_string(), "errors": faults.0}),
        };
        writeln!(out, "{answer}")?;
        out.flush()?;
    }
    if failed > 0 {
        bail!("{failed} of {total} requests were refused");
    }
    Ok(())
}

/// Reads each table once.
struct TableFiles {
    options: Options,
    read: BTreeMap<String, Arc<AgeTable>>,
}

impl TableFiles {
    const MOST_KEPT: usize = 1000;

    fn new(options: Options) -> Self {
        Self {
            options,
            read: BTreeMap::new(),
        }
    }

    fn get(&mut self, name: &str) -> Result<Arc<AgeTable>, String> {
        if let Some(table) = self.read.get(name) {
            return Ok(table.clone());
        }
        let table = cedent_assembly::book::read_table(name, &self.options).map_err(|problems| {
            problems
                .iter()
                .take(20)
                .map(ToString::to_string)
                .collect::<Vec<_>>()
                .join("; ")
        })?;
        if self.read.len() == Self::MOST_KEPT {
            self.read.clear();
        }
        Ok(self
            .read
            .entry(name.to_owned())
            .or_insert(table.into())
            .clone())
    }
}
