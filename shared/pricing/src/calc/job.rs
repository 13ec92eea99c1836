//! One request being worked: its fields, its tables and the faults found so far.

use std::sync::Arc;

use cedent_contract::{Code, read_data};
use cedent_money::Currency;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::fields::{CURRENCY, LOAD, ROUND_STEPS};
use super::{Method, Tables};
use crate::fault::{Check, Checked, FaultCode, listed, refuse};
use crate::life::{AgeTable, LifeTable, Sex};
use crate::{Fault, Figure, Load, Worksheet};

pub(super) struct Job<'a> {
    method: &'static Method,
    pub fields: Map<String, Value>,
    /// The fields that several methods share, which are no part of any one's own inputs.
    shared: Map<String, Value>,
    tables: &'a mut Tables<'a>,
    pub check: Check,
    pub sheet: Worksheet,
}

impl Job<'_> {
    pub fn run(
        method: &'static Method,
        mut fields: Map<String, Value>,
        tables: &mut Tables,
    ) -> Checked<Worksheet> {
        let shared = method
            .shared
            .iter()
            .filter_map(|field| fields.remove_entry(field.name))
            .collect();
        let tables = &mut |name: &str| tables(name);
        let mut job = Job {
            method,
            fields,
            shared,
            tables,
            check: Check::default(),
            sheet: Worksheet::new(),
        };
        if let Some(digits) = job.optional(ROUND_STEPS.name) {
            job.sheet = job
                .check
                .keep(Worksheet::rounding(digits))
                .unwrap_or_default();
        }
        let result = (method.work)(&mut job);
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
                let known = listed(self.method.fields().into_iter().map(|field| field.name));
                format!("{} has no such field; it has {known}", self.method.name)
            } else {
                fault.message
            };
            vec![Fault::new(code(fault.code), fault.field, message)]
        })
    }

    /// A shared field. If it is faulty, the fault is kept and the work goes on, to find the others.
    pub fn optional<T: DeserializeOwned>(&mut self, name: &str) -> Option<T> {
        let value = self.shared.get(name).filter(|value| !value.is_null())?;
        let read = read_data(value)
            .map_err(|fault| vec![Fault::new(code(fault.code), fault.field, fault.message)]);
        self.check.part(name, read)
    }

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
        self.check.part(LOAD.name, load).unwrap_or_default()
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

fn code(code: Code) -> FaultCode {
    match code {
        Code::MissingField => FaultCode::Missing,
        Code::UnknownField => FaultCode::Unknown,
        _ => FaultCode::Invalid,
    }
}
