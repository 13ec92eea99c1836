//! The reserve and the surrender value of a life, occupational or savings cover.

use schemars::{Schema, SchemaGenerator};
use serde::Deserialize;
use serde_json::Value;

use super::fields::{DECLARED_BONUS, DURATION, FACTOR, SUM_INSURED};
use super::job::Job;
use super::life_requests::{LifeRequest, OccupationalRequest, SavingsRequest};
use crate::fault::{Checked, FaultCode, refuse};
use crate::life::{Accrual, Frequency, LifeContract, OccupationalLife, STEPS, Savings, Sex};
use crate::{Load, Real, real};

/// The `cover` that takes the inputs of the method `occupational-life`.
const OCCUPATIONAL: &str = "occupational-life";
const OCCUPATIONAL_FIELDS: [&str; 4] = [
    "disability_table",
    "retirement_age",
    "survival_refund",
    "death_refund",
];
/// The `cover` that takes the inputs of the method of that name.
const SAVINGS: &str = "savings-endowment";
const SAVINGS_FIELDS: [&str; 1] = ["accrual"];

/// A reserve, and the share of it that a surrender pays.
struct Reserve {
    value: f64,
    surrender_share: f64,
}

/// The inputs of `life`, and those that only the other covers take.
pub(super) fn schema(generator: SchemaGenerator) -> Schema {
    let mut schema = generator.clone().into_root_schema_for::<LifeRequest>();
    let occupational = generator
        .clone()
        .into_root_schema_for::<OccupationalRequest>();
    add_cover(
        &mut schema,
        OCCUPATIONAL,
        &occupational,
        &OCCUPATIONAL_FIELDS,
    );
    add_cover(
        &mut schema,
        SAVINGS,
        &generator.into_root_schema_for::<SavingsRequest>(),
        &SAVINGS_FIELDS,
    );
    schema
}

fn add_cover(schema: &mut Schema, cover: &str, inputs: &Schema, own_fields: &[&str]) {
    if let Some(Value::Array(covers)) = schema.pointer_mut("/properties/cover/enum") {
        covers.push(cover.into());
    }
    let Some(Value::Object(fields)) = schema.get_mut("properties") else {
        return;
    };
    for &name in own_fields {
        let mut field = inputs.as_value()["properties"][name].clone();
        let about = field["description"].as_str().unwrap_or_default();
        field["description"] = format!("{about} Only for {cover}.").into();
        fields.insert(name.to_owned(), field);
    }
}

pub(super) fn reserve(job: &mut Job) -> Checked<()> {
    reserve_of_request(job).map(drop)
}

pub(super) fn surrender_value(job: &mut Job) -> Checked<()> {
    let bonus = job.optional(DECLARED_BONUS.name).unwrap_or_default();
    let bonus = job.check.not_negative(DECLARED_BONUS.name, bonus);
    let Reserve {
        value,
        surrender_share,
    } = reserve_of_request(job)?;
    let formula = if surrender_share < 1.0 {
        "V · factor, if it is positive, + standing bonus"
    } else {
        "V, if it is positive, + standing bonus"
    };
    job.sheet
        .rate(
            "surrender_value",
            formula,
            value.max(0.0) * surrender_share + bonus,
        )
        .map(drop)
}

fn reserve_of_request(job: &mut Job) -> Checked<Reserve> {
    if job
        .fields
        .get("cover")
        .is_some_and(|cover| cover == SAVINGS)
    {
        job.fields.remove("cover");
        refuse_fields(job, &OCCUPATIONAL_FIELDS)?;
        refuse_fields(job, &["loads", "payouts_per_year", "payout_years"])?;
        return savings(job);
    }
    refuse_fields(job, &SAVINGS_FIELDS)?;
    let names_occupational = |cover: &Value| cover == OCCUPATIONAL || cover == "occupational";
    let has_disability_table = job.fields.contains_key("disability_table");
    if job
        .fields
        .get("cover")
        .map_or(has_disability_table, names_occupational)
    {
        job.fields.remove("cover");
        refuse_fields(
            job,
            &["term_years", "loads", "payouts_per_year", "payout_years"],
        )?;
        return OccupationalRequest::with_cover(job, occupational);
    }
    refuse_fields(job, &OCCUPATIONAL_FIELDS)?;
    LifeRequest::with_contract(job, classic)
}

fn refuse_fields(job: &Job, of_other_covers: &[&str]) -> Checked<()> {
    match of_other_covers
        .iter()
        .find(|field| job.fields.contains_key(**field))
    {
        Some(field) => refuse(FaultCode::Invalid, field, "it does not apply to this cover"),
        None => Ok(()),
    }
}

fn classic(contract: &LifeContract, job: &mut Job) -> Checked<Reserve> {
    let policy = Policy::read(job);
    contract.gross_rate(&mut job.sheet)?;
    let step = policy.step(job, contract.years())?;
    Ok(policy.show(job, contract.reserve(step)?, contract.kind.saves()))
}

fn occupational(cover: &OccupationalLife, job: &mut Job) -> Checked<Reserve> {
    let policy = Policy::read(job);
    cover.rates(&mut job.sheet)?;
    let step = policy.step(job, cover.retirement_age - cover.age)?;
    let premium_is_due = step.is_multiple_of(STEPS / cover.payments.per_year());
    let unexpired = if premium_is_due {
        0.0
    } else {
        cover.unexpired_premium(step)?
    };
    let per_unit = cover.reserve(f64::from(step) / f64::from(STEPS))? + unexpired;
    Ok(policy.show(job, per_unit, false))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SavingsInputs {
    table: String,
    sex: Option<Sex>,
    age: u32,
    term_years: u32,
    interest: Real,
    #[serde(default)]
    accrual: Accrual,
    payments_per_year: Option<Frequency>,
}

fn savings(job: &mut Job) -> Checked<Reserve> {
    let SavingsInputs {
        table,
        sex,
        age,
        term_years,
        interest,
        accrual,
        payments_per_year,
    } = job.inputs()?;
    let policy = Policy::read(job);
    let (table, interest) = job.life_basis(&table, sex, age, interest)?;
    let payments = payments_per_year.unwrap_or(Frequency::YEARLY);
    // The reserve is made of net payments, so no load changes it.
    let load = Load::default();
    let cover = Savings {
        table: &table,
        interest: &interest,
        accrual,
        load,
        age,
        term_years,
        payments,
    };
    cover.gross_rate(&mut job.sheet)?;
    let step = policy.step(job, term_years)?;
    Ok(policy.show(job, cover.reserve(step, step.div_ceil(STEPS))?, true))
}

/// What a request says of the policy, beside its tariff.
struct Policy {
    duration_years: f64,
    sum_insured: f64,
    factor: f64,
}

impl Policy {
    fn read(job: &mut Job) -> Self {
        let duration_years = job.required(DURATION.name);
        let sum_insured = job.optional(SUM_INSURED.name).unwrap_or(Real(1.0));
        let factor = job.optional(FACTOR.name).unwrap_or(Real(1.0));
        Self {
            duration_years: job.check.not_negative(DURATION.name, duration_years),
            sum_insured: job.check.positive(SUM_INSURED.name, sum_insured),
            factor: job.check.positive(FACTOR.name, factor),
        }
    }

    /// The step that the duration has reached, in a cover of so many years.
    fn step(&self, job: &mut Job, years: u32) -> Checked<u32> {
        let duration = self.duration_years;
        job.check.range(
            duration <= f64::from(years),
            DURATION.name,
            duration,
            format_args!("at most {years}"),
        );
        job.check.done()?;
        Ok(libm::round(duration * f64::from(STEPS)) as u32)
    }

    /// Applies the sum and the factor as [`LifeCover`](crate::rating::LifeCover) does for a policy.
    fn show(&self, job: &mut Job, per_unit: f64, saves: bool) -> Reserve {
        let per_unit = real::round(per_unit, 12);
        job.sheet.step(
            "reserve_rate",
            "benefits to come less net premiums to come",
            per_unit,
        );
        let value = if saves || self.factor == 1.0 {
            job.sheet.step(
                "reserve",
                "V = sum insured · reserve rate",
                self.sum_insured * per_unit,
            )
        } else {
            let value = self.sum_insured * per_unit * self.factor;
            job.sheet
                .step("reserve", "V = sum insured · reserve rate · factor", value)
        };
        Reserve {
            value,
            surrender_share: if saves { self.factor.min(1.0) } else { 1.0 },
        }
    }
}
