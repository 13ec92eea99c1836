//! What is wrong with an input, and the checks that find it.

use std::fmt::{self, Display};

use cedent_money::{Amount, Rate};
use serde::Serialize;

use crate::Real;

/// One thing wrong with an input: its `code`, the path of its `field`, such as
/// `covers[1].sum_insured`, and a `message` that names the value and what is allowed.
pub type Fault = cedent_contract::Fault<FaultCode>;

/// The kind of a [`Fault`]. [`refusal`](crate::messages::refusal) gives the wire's code for each.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum FaultCode {
    /// The value has the wrong form, or does not go with the others.
    Invalid,
    /// A field that is needed was not given.
    Missing,
    /// It names a product, cover, factor, table or field that does not exist.
    Unknown,
    /// The value is outside what the method or the product allows.
    OutOfRange,
    /// The request is well formed, but the product is not sold for such a risk.
    Ineligible,
}

/// A result, or every fault that stands in its way.
pub type Checked<T> = Result<T, Vec<Fault>>;

impl cedent_contract::CodeSet for FaultCode {
    // The released text is always `field: message`.
    const OMITS_EMPTY_FIELD: bool = false;
}

pub(crate) fn refuse<T>(code: FaultCode, field: impl Display, message: impl Display) -> Checked<T> {
    Err(vec![Fault::new(code, field, message)])
}

/// Names for a message: `a, b, c`.
pub(crate) fn listed<T: Display>(names: impl IntoIterator<Item = T>) -> String {
    let names: Vec<String> = names.into_iter().map(|name| name.to_string()).collect();
    if names.is_empty() {
        "none".to_owned()
    } else {
        names.join(", ")
    }
}

/// Collects faults. Each check hands its value back, so a formula's inputs read as one block.
#[derive(Default)]
pub(crate) struct Check(Vec<Fault>);

impl Check {
    pub fn fault(&mut self, code: FaultCode, field: impl Display, message: impl Display) {
        let fault = Fault::new(code, field, message);
        if !self.0.contains(&fault) {
            self.0.push(fault);
        }
    }

    pub fn invalid(&mut self, field: impl Display, message: impl Display) {
        self.fault(FaultCode::Invalid, field, message);
    }

    pub fn missing(&mut self, field: impl Display, message: impl Display) {
        self.fault(FaultCode::Missing, field, message);
    }

    /// Refuses a value as out of range, saying what is allowed.
    pub fn out_of_range(
        &mut self,
        field: impl Display,
        value: impl Display,
        allowed: impl Display,
    ) {
        self.fault(
            FaultCode::OutOfRange,
            field,
            format_args!("{value} is not allowed; it must be {allowed}"),
        );
    }

    /// As [`out_of_range`](Self::out_of_range), unless the condition holds.
    pub fn range(
        &mut self,
        holds: bool,
        field: impl Display,
        value: impl Display,
        allowed: impl Display,
    ) {
        if !holds {
            self.out_of_range(field, value, allowed);
        }
    }

    pub fn positive(&mut self, field: impl Display, Real(value): Real) -> f64 {
        self.range(value > 0.0, field, value, "above 0");
        value
    }

    pub fn not_negative(&mut self, field: impl Display, Real(value): Real) -> f64 {
        self.range(value >= 0.0, field, value, "0 or more");
        value
    }

    pub fn fraction(&mut self, field: impl Display, Real(value): Real) -> f64 {
        self.range((0.0..=1.0).contains(&value), field, value, "from 0 to 1");
        value
    }

    pub fn confidence(&mut self, Real(value): Real) -> f64 {
        self.range(
            (0.5..1.0).contains(&value),
            "confidence",
            value,
            "at least 0.5 and below 1",
        );
        value
    }

    pub fn count(&mut self, field: impl Display, value: u32, most: u32) -> f64 {
        self.range(
            (1..=most).contains(&value),
            field,
            value,
            format_args!("from 1 to {most}"),
        );
        value.into()
    }

    pub fn share(&mut self, field: impl Display, share: Rate) {
        self.range(
            !share.is_negative() && share <= Rate::ONE,
            field,
            share,
            "from 0 to 1",
        );
    }

    pub fn amount(&mut self, field: impl Display, amount: Amount) {
        let holds = !amount.is_negative() && amount <= Amount::LIMIT;
        self.range(
            holds,
            field,
            amount,
            format_args!("from 0 to {}", Amount::LIMIT),
        );
    }

    pub fn positive_amount(&mut self, field: impl Display, amount: Amount) {
        let holds = amount.is_positive() && amount <= Amount::LIMIT;
        self.range(
            holds,
            field,
            amount,
            format_args!("above 0 and at most {}", Amount::LIMIT),
        );
    }

    /// Keeps the faults of a result, and gives its value if there is one.
    pub fn keep<T>(&mut self, result: Checked<T>) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(faults) => {
                for fault in faults {
                    self.fault(fault.code, fault.field, fault.message);
                }
                None
            }
        }
    }

    /// As [`keep`](Self::keep), for a part of the input whose path is `parent`.
    pub fn keep_under<T>(&mut self, parent: impl Display, result: Checked<T>) -> Option<T> {
        self.keep(result.map_err(|faults| {
            faults
                .into_iter()
                .map(|fault| fault.under(&parent))
                .collect()
        }))
    }

    /// Whether a refusal could name no more faults, so that a long table need not be read on.
    pub fn is_full(&self) -> bool {
        self.0.len() >= cedent_contract::limits::FAULTS
    }

    /// Ends the checks so far.
    pub fn done(&mut self) -> Checked<()> {
        if self.0.is_empty() {
            Ok(())
        } else {
            Err(std::mem::take(&mut self.0))
        }
    }

    /// Ends the checks with a value that is there unless one of them failed.
    pub fn finish<T>(&mut self, value: Option<T>) -> Checked<T> {
        self.done()?;
        value.ok_or_else(|| {
            vec![Fault::new(
                FaultCode::Invalid,
                "",
                "the input is incomplete",
            )]
        })
    }
}

/// The path of a field in a list, written out only if a fault needs it.
#[derive(Clone, Copy)]
pub(crate) struct ItemPath(pub &'static str, pub usize, pub &'static str);

impl Display for ItemPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(list, index, field) = self;
        let dot = if field.is_empty() { "" } else { "." };
        write!(f, "{list}[{index}]{dot}{field}")
    }
}
