//! The requests of the life methods, which name their tables.

use schemars::JsonSchema;
use serde::Deserialize;

use super::fields::{LOAD, MULTIPLE};
use super::job::Job;
use crate::fault::{Check, Checked, FaultCode, ItemPath, refuse};
use crate::life::{
    Accrual, AgeMix, CreditLife, Frequency, GREATEST_MULTIPLE, Interest, LifeContract, LifeKind,
    LifeTable, OccupationalLife, Sex, group_rate, savings_instalment, survival,
};
use crate::{Load, Real};

impl Job<'_> {
    /// The table of a request's life, and its interest. Without either, the work cannot go on.
    pub fn life_basis(
        &mut self,
        table: &str,
        sex: Option<Sex>,
        age: u32,
        interest: Real,
    ) -> Checked<(LifeTable, Interest)> {
        let table = self.life_table("table", table, sex);
        let mut table = table.and_then(|table| self.check.keep(table.selected_at(age).cloned()));
        if let Some(Real(multiple)) = self.optional(MULTIPLE.name) {
            let usable = multiple > 0.0 && multiple <= f64::from(GREATEST_MULTIPLE);
            self.check.range(
                usable,
                MULTIPLE.name,
                multiple,
                format_args!("above 0 and at most {GREATEST_MULTIPLE}"),
            );
            if usable {
                table = table.map(|table| table.with_mortality_times(multiple));
            }
        }
        let interest = self.check.keep(Interest::new(interest));
        match table.zip(interest) {
            Some(basis) => Ok(basis),
            None => self.check.finish(None),
        }
    }
}

/// The chance of living some more years, and the expectation of life.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct SurvivalRequest {
    /// An XTbML file, or one with the columns age and lx or qx.
    table: String,
    /// The column to use, if the table has male and female.
    sex: Option<Sex>,
    /// x, the age at the start, which a select table takes as the age at selection.
    age: u32,
    /// n, the years to be lived; 1 unless given.
    years: Option<u32>,
}

impl SurvivalRequest {
    pub fn work(job: &mut Job) -> Checked<()> {
        let Self {
            table,
            sex,
            age,
            years,
        } = job.inputs()?;
        let (table, _) = job.life_basis(&table, sex, age, Real(0.0))?;
        survival(&table, age, years.unwrap_or(1), &mut job.sheet).map(drop)
    }
}

/// The yearly payment that saves up a sum paid on survival.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct SavingsRequest {
    /// An XTbML file, or one with the columns age and lx or qx.
    table: String,
    /// The column to use, if the table has male and female.
    sex: Option<Sex>,
    /// x, the age at the start, which a select table takes as the age at selection.
    age: u32,
    /// n, the term.
    term_years: u32,
    /// What is paid on survival.
    sum_insured: Real,
    /// i, the yearly interest.
    interest: Real,
    /// How interest accrues; compound unless given.
    #[serde(default)]
    accrual: Accrual,
}

impl SavingsRequest {
    pub fn work(job: &mut Job) -> Checked<()> {
        let Self {
            table,
            sex,
            age,
            term_years,
            sum_insured,
            interest,
            accrual,
        } = job.inputs()?;
        let (table, interest) = job.life_basis(&table, sex, age, interest)?;
        savings_instalment(
            &table,
            age,
            term_years,
            sum_insured,
            &interest,
            accrual,
            &mut job.sheet,
        )
        .map(drop)
    }
}

/// The rate of one payment for an endowment, term or whole-life cover, or an annuity.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct LifeRequest {
    /// An annuity's rate is per unit of one payout.
    cover: LifeKind,
    /// An XTbML file, or one with the columns age and lx or qx.
    table: String,
    /// The column to use, if the table has male and female.
    sex: Option<Sex>,
    /// x, the age at the start, which a select table takes as the age at selection.
    age: u32,
    /// i, the yearly interest.
    interest: Real,
    /// n, the term; for a deferred annuity, the years before payouts start. Whole life takes none.
    term_years: Option<u32>,
    /// m: 1, 2, 4 or 12, or 0 (the default) for a single premium.
    #[serde(default)]
    payments_per_year: Frequency,
    /// For an endowment, loads by policy year in place of one load. The last repeats.
    #[serde(default)]
    loads: Vec<Real>,
    /// g, an annuity's payouts a year; 1 unless given.
    payouts_per_year: Option<Frequency>,
    /// N, the years for which a deferred annuity is paid.
    payout_years: Option<u32>,
}

impl LifeRequest {
    pub fn rate(job: &mut Job) -> Checked<()> {
        Self::with_contract(job, |contract, job| {
            contract.gross_rate(&mut job.sheet).map(drop)
        })
    }

    pub fn with_contract<T>(
        job: &mut Job,
        work: impl Fn(&LifeContract, &mut Job) -> Checked<T>,
    ) -> Checked<T> {
        let request: Self = job.inputs()?;
        let kind = request.cover;
        let age = request.age;
        let loads = request.loads(job);
        let complete = request.check_fields_fit_cover(&mut job.check);
        let (table, interest) =
            job.life_basis(&request.table, request.sex, request.age, request.interest)?;
        if !complete {
            return job.check.finish(None);
        }
        let contract = LifeContract {
            kind,
            table: &table,
            interest: &interest,
            loads: &loads,
            age,
            term_years: request.term_years.unwrap_or(table.years_to_the_end(age)),
            payments: request.payments_per_year,
            payouts: request.payouts_per_year.unwrap_or(Frequency::YEARLY),
            payout_years: request.payout_years.unwrap_or(0),
        };
        work(&contract, job)
    }

    /// Whether every field that the cover needs is given. One that it does not take is a fault too.
    fn check_fields_fit_cover(&self, check: &mut Check) -> bool {
        let mut complete = true;
        let mut check_field = |field: &str, given: bool, applies: bool, has_default: bool| {
            if given && !applies {
                check.invalid(field, "it does not apply to this cover");
            } else if !given && applies && !has_default {
                check.missing(field, "this cover needs it");
                complete = false;
            }
        };
        let has_term = self.cover != LifeKind::WholeLife;
        let is_annuity = self.cover.is_annuity();
        let is_deferred = self.cover == LifeKind::DeferredAnnuity;
        check_field("term_years", self.term_years.is_some(), has_term, false);
        check_field(
            "payouts_per_year",
            self.payouts_per_year.is_some(),
            is_annuity,
            true,
        );
        check_field(
            "payout_years",
            self.payout_years.is_some(),
            is_deferred,
            false,
        );
        complete
    }

    fn loads(&self, job: &mut Job) -> Vec<Load> {
        if self.loads.is_empty() {
            return vec![job.load()];
        }
        if job.has(LOAD.name) {
            job.check.invalid("loads", "give either load or loads");
        }
        let loads = self.loads.iter().enumerate();
        loads
            .filter_map(|(i, load)| {
                job.check
                    .keep_under(ItemPath("loads", i, ""), Load::new(*load))
            })
            .collect()
    }
}

/// Rates for cover against occupational disability until retirement, with premiums refunded.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct OccupationalRequest {
    /// A life table: an XTbML file, or one with the columns age and lx or qx.
    table: String,
    /// The column to use, if the table has male and female.
    sex: Option<Sex>,
    /// A file with the columns age and qx, the yearly rates of disability.
    disability_table: String,
    /// x, the age at the start, which a select table takes as the age at selection.
    age: u32,
    /// The age at which cover ends.
    retirement_age: u32,
    /// i, the yearly interest.
    interest: Real,
    /// m: 1, 2, 4 or 12.
    payments_per_year: Frequency,
    /// The share of the premiums paid that comes back at retirement; 0.5 unless given.
    survival_refund: Option<Real>,
    /// The share that comes back on death; 1 unless given.
    death_refund: Option<Real>,
}

impl OccupationalRequest {
    pub fn work(job: &mut Job) -> Checked<()> {
        Self::with_cover(job, |cover, job| cover.rates(&mut job.sheet).map(drop))
    }

    pub fn with_cover<T>(
        job: &mut Job,
        work: impl Fn(&OccupationalLife, &mut Job) -> Checked<T>,
    ) -> Checked<T> {
        let request: Self = job.inputs()?;
        let load = job.load();
        let disability = job.life_table("disability_table", &request.disability_table, request.sex);
        let (table, interest) =
            job.life_basis(&request.table, request.sex, request.age, request.interest)?;
        let Some(disability) = disability else {
            return job.check.finish(None);
        };
        let cover = OccupationalLife {
            table: &table,
            disability_table: disability.selected_at(request.age)?,
            interest: &interest,
            load,
            age: request.age,
            retirement_age: request.retirement_age,
            payments: request.payments_per_year,
            survival_refund: request.survival_refund.unwrap_or(Real(0.5)),
            death_refund: request.death_refund.unwrap_or(Real(1.0)),
        };
        work(&cover, job)
    }
}

/// The rate of one payment for life cover that follows the balance of a loan.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct CreditLifeRequest {
    /// An XTbML file, or one with the columns age and lx or qx. A table of the active prices
    /// disability too.
    table: String,
    /// The column to use, if the table has male and female.
    sex: Option<Sex>,
    /// x, the age at the start, which a select table takes as the age at selection.
    age: u32,
    /// n, the term of the loan.
    term_years: Option<u32>,
    /// In its place, the term in months.
    term_months: Option<u32>,
    /// c, the loan's yearly interest.
    loan_rate: Real,
    /// i, the yearly interest.
    interest: Real,
    /// m: 1, 2, 4 or 12, or 0 (the default) for a single premium.
    #[serde(default)]
    payments_per_year: Frequency,
}

impl CreditLifeRequest {
    pub fn work(job: &mut Job) -> Checked<()> {
        let Self {
            table,
            sex,
            age,
            term_years,
            term_months,
            loan_rate,
            interest,
            payments_per_year: payments,
        } = job.inputs()?;
        let (term_years, last_months) = match (term_years, term_months) {
            (Some(years), None) => (years, 12),
            (None, Some(0)) => {
                return refuse(
                    FaultCode::OutOfRange,
                    "term_months",
                    "0 is not allowed; it must be 1 or more",
                );
            }
            (None, Some(months)) => (months.div_ceil(12), (months - 1) % 12 + 1),
            _ => {
                return refuse(
                    FaultCode::Missing,
                    "term_years",
                    "give either term_years or term_months",
                );
            }
        };
        let load = job.load();
        let (table, interest) = job.life_basis(&table, sex, age, interest)?;
        let cover = CreditLife {
            table: &table,
            interest: &interest,
            load,
            age,
            term_years,
            loan_rate,
            payments,
        };
        cover
            .gross_rate_ending_after(last_months, &mut job.sheet)
            .map(drop)
    }
}

/// One yearly credit-life rate for a group of more than 2,000 lives.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct GroupRateRequest {
    /// The men's life table.
    male_table: String,
    /// The women's life table.
    female_table: String,
    /// A file with the columns age, male and female: shares or head counts.
    age_mix: String,
    /// i, the yearly interest.
    interest: Real,
    /// The one-sided confidence.
    confidence: Real,
}

impl GroupRateRequest {
    pub fn work(job: &mut Job) -> Checked<()> {
        let request: Self = job.inputs()?;
        let load = job.load();
        let male = job.life_table("male_table", &request.male_table, Some(Sex::Male));
        let female = job.life_table("female_table", &request.female_table, Some(Sex::Female));
        let mix = job.table("age_mix", &request.age_mix, AgeMix::new);
        let interest = job.check.keep(Interest::new(request.interest));
        let (Some(male), Some(female), Some(mix), Some(interest)) = (male, female, mix, interest)
        else {
            return job.check.finish(None);
        };
        job.check.done()?;
        group_rate(
            [&male, &female],
            &mix,
            &interest,
            load,
            request.confidence,
            &mut job.sheet,
        )
        .map(drop)
    }
}
