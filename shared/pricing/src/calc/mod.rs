//! Any method, from a JSON request to its results and working.
//!
//! ```
//! let request = serde_json::json!({"method": "indemnity", "loss": 18000, "sum_insured": 16000, "basis": "first-loss"});
//! let calculation = cedent_pricing::calc::calculate(request, &mut |_| Err("no tables".into())).unwrap();
//! assert_eq!(calculation.to_json()["indemnity"], "16000.00");
//! ```

mod fields;
mod job;
mod life_requests;
mod methods;
mod reserve;

pub use fields::{Field, Shape};
pub use job::Tables;
pub use methods::{METHODS, Method};
use serde_json::{Map, Value};

use crate::fault::{Checked, FaultCode, listed, refuse};

use crate::{Figure, Step};

/// A method's working. Its results are the last steps.
#[derive(Debug, Clone, PartialEq)]
pub struct Calculation {
    /// The name that the request gave.
    pub method: &'static str,
    /// In the order of calculation.
    pub steps: Vec<Step>,
    /// Doubts about the inputs. They never change a result.
    pub warnings: Vec<String>,
}

/// Runs the request's `method` on its other fields.
pub fn calculate(request: Value, tables: &mut Tables) -> Checked<Calculation> {
    let Value::Object(mut fields) = request else {
        return refuse(
            FaultCode::Invalid,
            "",
            "a request is a JSON object with a `method`",
        );
    };
    let names = || listed(METHODS.iter().map(|method| method.name));
    let Some(name) = fields.remove("method") else {
        return refuse(
            FaultCode::Missing,
            "method",
            format_args!("give one of {}", names()),
        );
    };
    let Some(method) = name.as_str().and_then(Method::named) else {
        return refuse(
            FaultCode::Unknown,
            "method",
            format_args!("{name} is not a method; there are {}", names()),
        );
    };
    let sheet = method.run(fields, tables)?;
    Ok(Calculation {
        method: method.name,
        steps: sheet.steps,
        warnings: sheet.warnings,
    })
}

impl Calculation {
    /// Each step by its name, as a decimal string or a list of them.
    pub fn to_json(&self) -> Value {
        let mut fields = Map::from_iter([("method".to_owned(), self.method.into())]);
        for Step { name, value, .. } in &self.steps {
            let is_list = matches!(value, Figure::Numbers(_) | Figure::Amounts(_));
            let value = if is_list {
                value.texts().into()
            } else {
                value.texts().concat().into()
            };
            fields.insert(name.to_string(), value);
        }
        if !self.warnings.is_empty() {
            fields.insert("warnings".to_owned(), self.warnings.clone().into());
        }
        fields.into()
    }
}

impl Figure {
    /// Plain decimals. A float is cut to 13 significant digits, beyond which it holds only noise.
    pub fn texts(&self) -> Vec<String> {
        let number =
            |value: &f64| (format!("{value:.12e}").parse().unwrap_or(*value) + 0.0).to_string();
        let amount = |amount: &cedent_money::Amount| {
            let mut short = amount.value().normalize();
            short.rescale(short.scale().max(amount.value().scale().min(2)));
            short.to_string()
        };
        match self {
            Self::Number(value) => vec![number(value)],
            Self::Numbers(values) => values.iter().map(number).collect(),
            Self::Amount(value) => vec![amount(value)],
            Self::Amounts(values) => values.iter().map(amount).collect(),
        }
    }
}
