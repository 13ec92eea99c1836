//! One request being worked: its fields, its tables and the faults found so far.

use std::sync::Arc;

use cedent_contract::{Code, read_data};
use cedent_money::Currency;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::fields::{CURRENCY, Inputs, LOAD, ROUND_STEPS};
use crate::fault::{Check, Checked, FaultCode, listed, refuse};
use crate::life::{AgeTable, LifeTable, Sex};
use crate::{Fault, Figure, Load, Worksheet};

/// Finds the table that a request names, or says why it cannot.
pub type Tables<'a> = dyn FnMut(&str) -> Result<Arc<AgeTable>, String> + 'a;

pub(super) struct Job<'a> {
    method: &'static str,
    inputs: &'static Inputs,
    /// The request's fields that have not been read yet.
    pub fields: Map<String, Value>,
    /// The fields that several methods share, which are no part of any one's own inputs.
    shared: Map<String, Value>,
    tables: &'a mut Tables<'a>,
    pub check: Check,
    pub sheet: Worksheet,
}

impl Job<'_> {
    pub fn run(
        method: &'static str,
        inputs: &'static Inputs,
        work: fn(&mut Job) -> Checked<()>,
        mut fields: Map<String, Value>,
        tables: &mut Tables,
    ) -> Checked<Worksheet> {
        let shared = inputs
            .shared
            .iter()
            .filter_map(|field| fields.remove_entry(field.name))
            .collect();
        let tables = &mut |name: &str| tables(name);
        let mut job = Job {
            method,
            inputs,
            fields,
            shared,
            tables,
            check: Check::default(),
            sheet: Worksheet::new(),
        };
        if let Some(digits) = job.optional(ROUND_STEPS.name) {
            // With faulty digits the work goes on unrounded, only to find the other faults.
            job.sheet = job
                .check
                .keep(Worksheet::rounding(digits))
                .unwrap_or_default();
        }
        let result = work(&mut job);
        job.check.keep(result);
        job.check.done()?;
        let finite = |step: &&crate::Step| match &step.value {
            Figure::Number(value) => value.is_finite(),
            Figure::Numbers(values) => values.iter().all(|value| value.is_finite()),
            Figure::Amount(_) | Figure::Amounts(_) => true,
        };
        match job.sheet.steps.iter().find(|step| !finite(step)) {
            Some(step) => refuse(
                FaultCode::OutOfRange,
                "",
                format_args!("these inputs make {} too large", step.name),
            ),
            None => Ok(job.sheet),
        }
    }

    /// The method's own inputs.
    pub fn inputs<T: DeserializeOwned>(&mut self) -> Checked<T> {
        read_data(&std::mem::take(&mut self.fields).into()).map_err(|fault| {
            let message = if fault.code == Code::UnknownField && !fault.field.contains(['.', '[']) {
                let known = listed(self.inputs.fields().into_iter().map(|field| field.name));
                format!("{} has no such field; it has {known}", self.method)
            } else {
                fault.message
            };
            vec![Fault::new(fault_code(fault.code), fault.field, message)]
        })
    }

    /// A shared field. If it is faulty, the fault is kept and the work goes on, to find the others.
    pub fn optional<T: DeserializeOwned>(&mut self, name: &str) -> Option<T> {
        let value = self.shared.get(name).filter(|value| !value.is_null())?;
        let read = read_data(value).map_err(|fault| {
            vec![Fault::new(
                fault_code(fault.code),
                fault.field,
                fault.message,
            )]
        });
        self.check.keep_under(name, read)
    }

    /// A shared field that must be given. If it is absent or faulty, the fault is kept and the
    /// default lets the work go on; its result is then never used.
    pub fn required<T: DeserializeOwned + Default>(&mut self, name: &str) -> T {
        if !self.has(name) {
            self.check
                .missing(name, format_args!("`{name}` is required"));
        }
        self.optional(name).unwrap_or_default()
    }

    pub fn has(&self, name: &str) -> bool {
        self.shared.get(name).is_some_and(|value| !value.is_null())
    }

    pub fn load(&mut self) -> Load {
        let load = Load::new(self.required(LOAD.name));
        self.check.keep_under(LOAD.name, load).unwrap_or_default()
    }

    /// Without one, money keeps four decimals, as the finest of the ISO currencies does.
    pub fn currency(&mut self) -> Checked<Currency> {
        let finest = || {
            "CLF"
                .parse()
                .or_else(|error| refuse(FaultCode::Invalid, CURRENCY.name, error))
        };
        self.optional(CURRENCY.name).map_or_else(finest, Ok)
    }

    /// Reads the table that `field` names, and names it in any fault.
    pub fn table<T>(
        &mut self,
        field: &str,
        name: &str,
        read: impl Fn(&AgeTable) -> Checked<T>,
    ) -> Option<T> {
        let table: Checked<Arc<AgeTable>> =
            (self.tables)(name).or_else(|error| refuse(FaultCode::Invalid, field, error));
        let named =
            |fault: Fault| Fault::new(fault.code, field, format_args!("{name}: {}", fault.message));
        self.check.keep(table.and_then(|table| {
            read(&table).map_err(|faults| faults.into_iter().map(named).collect())
        }))
    }

    pub fn life_table(&mut self, field: &str, name: &str, sex: Option<Sex>) -> Option<LifeTable> {
        self.table(field, name, |table| {
            LifeTable::new(&table.clone().with_rates_named(), sex)
        })
    }
}

fn fault_code(code: Code) -> FaultCode {
    match code {
        Code::MissingField => FaultCode::Missing,
        Code::UnknownField => FaultCode::Unknown,
        _ => FaultCode::Invalid,
    }
}
