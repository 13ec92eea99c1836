//! The list of methods.

use schemars::{JsonSchema, SchemaGenerator};
use serde_json::{Map, Value};

use super::fields::{
    CURRENCY, DECLARED_BONUS, DURATION, FACTOR, Field, Inputs, LOAD, LOAD_OR_LOADS, MULTIPLE,
    ROUND_STEPS, SUM_INSURED, SharedField,
};
use super::job::{Job, Tables};
use super::life_requests::{
    CreditLifeRequest, GroupRateRequest, LifeRequest, OccupationalRequest, SavingsRequest,
    SurvivalRequest,
};
use super::reserve;
use crate::indemnity::{Assessment, Contribution, IncomeShortfall, Indemnity};
use crate::life::{Bonus, BonusEffect};
use crate::nonlife::{
    CreditDefault, CurrencyFactor, MeanClaim, Method1, Method2, Portfolio, RiskPremium,
    SafePremium, TemporaryDisability,
};
use crate::{Checked, Figure, Step, Worksheet, real};

/// A calculation that a request can name.
pub struct Method {
    /// What a request gives as its `method`.
    pub name: &'static str,
    /// In place of the description of its inputs, where several methods share those.
    about: Option<&'static str>,
    inputs: Inputs,
    work: fn(&mut Job) -> Checked<()>,
}

impl Method {
    /// Finds one of [`METHODS`].
    pub fn named(name: &str) -> Option<&'static Self> {
        METHODS.iter().find(|method| method.name == name)
    }

    /// What the method works out.
    pub fn about(&self) -> String {
        self.about
            .map_or_else(|| self.inputs.description(), str::to_owned)
    }

    /// The required fields, then the others by name.
    pub fn fields(&self) -> Vec<Field> {
        self.inputs.fields()
    }

    pub(super) fn run(
        &'static self,
        fields: Map<String, Value>,
        tables: &mut Tables,
    ) -> Checked<Worksheet> {
        Job::run(self.name, &self.inputs, self.work, fields, tables)
    }

    const fn of<T: JsonSchema>(
        name: &'static str,
        shared: &'static [SharedField],
        work: fn(&mut Job) -> Checked<()>,
    ) -> Self {
        Self {
            name,
            about: None,
            inputs: Inputs {
                shared,
                schema: SchemaGenerator::into_root_schema_for::<T>,
            },
            work,
        }
    }
}

const TARIFF: &[SharedField] = &[LOAD, ROUND_STEPS];
const LIFE_TARIFF: &[SharedField] = &[LOAD, MULTIPLE, ROUND_STEPS];

/// Every method, in the order in which help lists them.
pub static METHODS: &[Method] = &[
    Method::of::<Method1>("method-1", TARIFF, |job| {
        job.inputs::<Method1>()?
            .rates(job.load(), &mut job.sheet)
            .map(drop)
    }),
    Method::of::<Portfolio>("method-1-portfolio", TARIFF, |job| {
        job.inputs::<Portfolio>()?
            .rates(job.load(), &mut job.sheet)
            .map(drop)
    }),
    Method::of::<Method2>("method-2", TARIFF, |job| {
        job.inputs::<Method2>()?
            .rates(job.load(), &mut job.sheet)
            .map(drop)
    }),
    Method::of::<MeanClaim>("mean-claim", &[], |job| {
        job.inputs::<MeanClaim>()?.mean(&mut job.sheet).map(drop)
    }),
    Method::of::<CurrencyFactor>("currency-factor", &[ROUND_STEPS], |job| {
        job.inputs::<CurrencyFactor>()?
            .factor(&mut job.sheet)
            .map(drop)
    }),
    Method::of::<RiskPremium>("risk-premium", &[], |job| {
        job.inputs::<RiskPremium>()?
            .premium(&mut job.sheet)
            .map(drop)
    }),
    Method::of::<SafePremium>("safe-premium", &[], |job| {
        job.inputs::<SafePremium>()?
            .premium(&mut job.sheet)
            .map(drop)
    }),
    Method::of::<TemporaryDisability>("temporary-disability", TARIFF, |job| {
        job.inputs::<TemporaryDisability>()?
            .rates(job.load(), &mut job.sheet)
            .map(drop)
    }),
    Method::of::<CreditDefault>("credit-default", &[CURRENCY], |job| {
        job.inputs::<CreditDefault>()?
            .instalments(job.currency()?, &mut job.sheet)
            .map(drop)
    }),
    Method::of::<Indemnity>("indemnity", &[CURRENCY], |job| {
        job.inputs::<Indemnity>()?
            .assess(job.currency()?)
            .map(|assessment| show_assessment(assessment, &mut job.sheet))
    }),
    Method::of::<IncomeShortfall>("income-shortfall", &[CURRENCY], |job| {
        job.inputs::<IncomeShortfall>()?
            .assess(job.currency()?)
            .map(|assessment| show_assessment(assessment, &mut job.sheet))
    }),
    Method::of::<Contribution>("contribution", &[CURRENCY], |job| {
        let (assessment, shares) = job.inputs::<Contribution>()?.assess(job.currency()?)?;
        show_assessment(assessment, &mut job.sheet);
        job.sheet.show(
            "shares",
            "the indemnity, split by the sums insured",
            Figure::Amounts(shares),
        );
        Ok(())
    }),
    Method::of::<SurvivalRequest>("survival", &[MULTIPLE], SurvivalRequest::work),
    Method::of::<SavingsRequest>("savings-endowment", &[MULTIPLE], SavingsRequest::work),
    Method::of::<LifeRequest>(
        "life",
        &[LOAD_OR_LOADS, MULTIPLE, ROUND_STEPS],
        LifeRequest::rate,
    ),
    Method {
        name: "reserve",
        about: Some(
            "The prospective reserve of a life cover: benefits to come less net premiums to come.",
        ),
        inputs: Inputs {
            shared: &[LOAD_OR_LOADS, MULTIPLE, DURATION, SUM_INSURED, FACTOR],
            schema: reserve::schema,
        },
        work: reserve::reserve,
    },
    Method {
        name: "surrender-value",
        about: Some(
            "What a life cover pays when it is given up: its reserve and its standing bonus.",
        ),
        inputs: Inputs {
            shared: &[
                LOAD_OR_LOADS,
                MULTIPLE,
                DURATION,
                SUM_INSURED,
                FACTOR,
                DECLARED_BONUS,
            ],
            schema: reserve::schema,
        },
        work: reserve::surrender_value,
    },
    Method::of::<Bonus>("bonus", &[CURRENCY], bonus),
    Method::of::<OccupationalRequest>("occupational-life", LIFE_TARIFF, OccupationalRequest::work),
    Method::of::<CreditLifeRequest>("credit-life", LIFE_TARIFF, CreditLifeRequest::work),
    Method::of::<GroupRateRequest>("group-rate", TARIFF, GroupRateRequest::work),
];

fn show_assessment(assessment: Assessment, sheet: &mut Worksheet) {
    for (number, step) in (1..).zip(assessment.working) {
        sheet.steps.push(Step {
            name: format!("step_{number}").into(),
            formula: step.step,
            value: Figure::Amount(step.amount),
        });
    }
    sheet.show(
        "indemnity",
        "what is paid",
        Figure::Amount(assessment.indemnity),
    );
}

fn bonus(job: &mut Job) -> Checked<()> {
    let effect = job.inputs::<Bonus>()?.effect(job.currency()?)?;
    let sheet = &mut job.sheet;
    match effect {
        BonusEffect::AddToBenefits {
            death_benefit,
            survival_benefit,
            surrender_value,
        } => {
            sheet.show("added_to_death_benefit", "B", Figure::Amount(death_benefit));
            sheet.show(
                "added_to_survival_benefit",
                "B·(1 + i)^years left",
                Figure::Amount(survival_benefit),
            );
            sheet.show(
                "added_to_surrender_value",
                "B, from the next calendar year",
                Figure::Amount(surrender_value),
            );
        }
        BonusEffect::RaiseAnnuity { factor } => {
            sheet.step("annuity_factor", "1 + B/V", real::float(factor.value()));
        }
        BonusEffect::PayWithNextPayout { amount } => {
            sheet.show("added_to_next_payout", "B", Figure::Amount(amount))
        }
        BonusEffect::ReducePremiums {
            reductions,
            left_over,
        } => {
            sheet.show(
                "reductions",
                "off each of the next premiums",
                Figure::Amounts(reductions),
            );
            sheet.show(
                "left_over",
                "what the premiums could not take",
                Figure::Amount(left_over),
            );
        }
    }
    Ok(())
}
