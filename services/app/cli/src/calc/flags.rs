//! A method's fields as flags.

use anyhow::{Context, Result, bail};
use cedent_contract::read_json;
use cedent_operations::calc::{figures_in, records_in, scalar};
use cedent_pricing::Fault;
use cedent_pricing::calc::{Field, Method, Shape};
use cedent_tabular::Options;
use clap::{Arg, ArgAction, Args, FromArgMatches};
use serde_json::{Map, Value};

use crate::file_flags::FileFlags;
use crate::output::Format;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
struct Common {
    /// The working as a table, or the same figures as JSON
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    #[command(flatten)]
    file: FileFlags,
}

/// What the flags of a method say.
pub struct Invocation {
    /// The method and its fields.
    pub request: Value,
    pub format: Format,
    /// How to read the files that the request names.
    pub options: Options,
}

/// The request that `words` make, the first of which is the method's name. Asking for help ends the
/// process.
pub fn parse(method: &Method, words: &[String]) -> Result<Invocation> {
    let fields = method.fields();
    let command = clap::Command::new(method.name).bin_name(format!("cedent calc {}", method.name));
    let command = Common::augment_args(command.args(fields.iter().map(flag))).about(method.about());
    let matches = command.arg_required_else_help(true).get_matches_from(words);
    let Common { format, file } = Common::from_arg_matches(&matches)?;
    let options = file.options();

    let mut request = Map::from_iter([("method".to_owned(), method.name.into())]);
    for field in &fields {
        if let Some(texts) = matches.get_many::<String>(&field.name) {
            let value = value(field, texts.map(String::as_str).collect(), &options);
            request.insert(
                field.name.clone(),
                value.with_context(|| format!("--{}", long(&field.name)))?,
            );
        }
    }
    Ok(Invocation {
        request: request.into(),
        format,
        options,
    })
}

/// A fault that names its flag.
pub fn fault_text(fault: &Fault) -> String {
    let (name, within) = fault
        .field
        .split_at(fault.field.find(['.', '[']).unwrap_or(fault.field.len()));
    if name.is_empty() {
        fault.message.clone()
    } else {
        format!("--{}{within}: {}", long(name), fault.message)
    }
}

fn long(name: &str) -> String {
    name.replace('_', "-")
}

fn flag(field: &Field) -> Arg {
    let arg = Arg::new(field.name.clone())
        .long(long(&field.name))
        .required(field.required)
        .allow_negative_numbers(true);
    let arg = if field.name.contains('_') {
        arg.alias(field.name.clone())
    } else {
        arg
    }
    .help(field.about.clone());
    match &field.shape {
        Shape::Whole => arg.value_name("N"),
        Shape::Text => arg.value_name("VALUE"),
        Shape::Choice(choices) => arg.value_name("CHOICE").value_parser(choices.clone()),
        Shape::Record => arg.value_name("KEY=VALUE,..|JSON"),
        Shape::Figures => arg.value_name("A,B,..|@FILE").action(ArgAction::Append),
        Shape::Records(_) => arg
            .value_name("KEY=VALUE,..|@FILE")
            .action(ArgAction::Append)
            .help(format!("{} Repeat the flag for each.", field.about)),
    }
}

fn value(field: &Field, texts: Vec<&str>, options: &Options) -> Result<Value> {
    let mut items = Vec::new();
    for text in texts {
        match (&field.shape, text.strip_prefix('@')) {
            (Shape::Whole, _) => {
                return Ok(text
                    .parse::<u32>()
                    .ok()
                    .with_context(|| format!("`{text}` is not a whole number"))?
                    .into());
            }
            (Shape::Text | Shape::Choice(_), _) => return Ok(text.into()),
            (Shape::Record, _) => return record(text),
            (Shape::Figures, Some(file)) => {
                items.extend(figures_in(file, options).context(file.to_owned())?)
            }
            (Shape::Records(names), Some(file)) => {
                items.extend(records_in(file, names, options).context(file.to_owned())?)
            }
            _ if text.starts_with('[') => {
                if let Value::Array(listed) = json(text)? {
                    items.extend(listed);
                }
            }
            (Shape::Figures, None) => {
                items.extend(text.split(',').map(|figure| Value::from(figure.trim())))
            }
            (Shape::Records(_), None) => items.push(record(text)?),
        }
    }
    Ok(items.into())
}

fn json(text: &str) -> Result<Value> {
    read_json(text.as_bytes()).map_err(anyhow::Error::msg)
}

fn record(text: &str) -> Result<Value> {
    if text.starts_with('{') {
        return json(text);
    }
    let pair = |pair: &str| match pair.split_once('=') {
        Some((key, value)) => Ok((key.trim().replace('-', "_"), scalar(value.trim()))),
        None => {
            bail!("`{pair}` is not KEY=VALUE; for a list within a record, write the record as JSON")
        }
    };
    text.split(',').map(pair).collect()
}
