//! A quote's terms as the inputs of the life methods.

use cedent_money::Rate;

use super::base::Rated;
use super::facts::Facts;
use super::{MORTALITY_MULTIPLE, RatePer, Terms};
use crate::calendar::{self, Term};
use crate::fault::{Check, Checked, FaultCode, listed, refuse};
use crate::life::{
    CreditLife, Frequency, Interest, LifeContract, LifeKind, LifeTable, OccupationalLife, Savings,
    Sex,
};
use crate::nonlife::TemporaryDisability;
use crate::product::{GroupRates, LifeBasis, Rater};
use crate::{Fault, Product, Real, Worksheet};

/// The `rule` of a cover that is priced at its group's rate.
pub(crate) const GROUP_RATE: &str = "group rate";

/// What a life method needs to know of the insured and the policy.
#[derive(Clone, Copy)]
pub(crate) struct LifeInputs {
    pub age: u32,
    pub sex: Option<Sex>,
    /// The years begun.
    pub term_years: u32,
    /// The months covered of the last of them. Only credit life takes fewer than 12.
    pub last_months: u32,
    pub payments: Frequency,
    pub payouts: Frequency,
    pub payout_years: u32,
    pub loan_rate: Option<Real>,
}

/// One of the life methods, with all its inputs.
#[derive(Debug, Clone, Copy)]
pub(crate) enum LifeMethod<'a> {
    Classic(LifeContract<'a>),
    Occupational(OccupationalLife<'a>),
    Credit {
        cover: CreditLife<'a>,
        last_months: u32,
    },
    Savings(Savings<'a>),
}

impl<'a> LifeMethod<'a> {
    /// The table of a life with this multiple of the mortality, unless that is the standard one.
    pub fn substandard_table(mut self, multiple: Rate) -> Option<LifeTable> {
        if multiple == Rate::ONE {
            return None;
        }
        let Real(multiple) = multiple.into();
        Some(self.table().with_mortality_times(multiple))
    }

    /// The method on a [`substandard_table`](Self::substandard_table), if there is one.
    pub fn with_table(mut self, substandard: Option<&'a LifeTable>) -> Self {
        if let Some(table) = substandard {
            *self.table() = table;
        }
        self
    }

    fn table(&mut self) -> &mut &'a LifeTable {
        match self {
            Self::Classic(contract) => &mut contract.table,
            Self::Occupational(cover) => &mut cover.table,
            Self::Credit { cover, .. } => &mut cover.table,
            Self::Savings(cover) => &mut cover.table,
        }
    }

    pub fn interest(&self) -> &Interest {
        match self {
            Self::Classic(contract) => contract.interest,
            Self::Occupational(cover) => cover.interest,
            Self::Credit { cover, .. } => cover.interest,
            Self::Savings(cover) => cover.interest,
        }
    }

    pub fn term_years(&self) -> u32 {
        match self {
            Self::Classic(contract) => contract.term_years,
            Self::Occupational(cover) => cover.retirement_age.saturating_sub(cover.age),
            Self::Credit { cover, .. } => cover.term_years,
            Self::Savings(cover) => cover.term_years,
        }
    }

    pub fn is_annuity(&self) -> bool {
        matches!(self, Self::Classic(contract) if contract.kind.is_annuity())
    }

    pub fn gross_rate(&self) -> Checked<f64> {
        let sheet = &mut Worksheet::default();
        match self {
            Self::Classic(contract) => contract.gross_rate(sheet),
            Self::Occupational(cover) => cover.rates(sheet).map(|rates| rates.combined),
            Self::Credit { cover, last_months } => {
                cover.gross_rate_ending_after(*last_months, sheet)
            }
            Self::Savings(cover) => cover.gross_rate(sheet),
        }
    }
}

impl Product {
    /// The filed rate of a life cover for this insured, on the table's mortality times any
    /// multiple.
    pub(super) fn rate_life(
        &self,
        rater: &Rater,
        facts: &Facts,
        sex: Option<Sex>,
        structure: usize,
    ) -> Checked<Rated> {
        let digits = self.filed_loads[structure].rate_digits;
        let multiple = self.mortality_multiple(facts.terms)?;
        if let Rater::CreditLife {
            group: Some(group), ..
        } = rater
            && let Some(size) = facts.terms.whole_number("group_size")?
            && size > group.tariff.above
        {
            return rate_as_group(group, multiple, structure, digits);
        }
        let life = LifeInputs::of(
            rater,
            facts.terms,
            facts.term,
            facts.age,
            sex,
            facts.payments,
        )?;
        let method = self
            .life_method(rater, life, structure)
            .map_err(in_request)?;
        let substandard = method.substandard_table(multiple);
        let rate = method
            .with_table(substandard.as_ref())
            .gross_rate()
            .map_err(in_request)?;
        if method.term_years() != life.term_years {
            let reason = if matches!(method, LifeMethod::Occupational(_)) {
                "retirement"
            } else {
                "the life table ends"
            };
            let to = facts.term.to;
            let end = calendar::last_day(facts.term.from, 12 * method.term_years());
            let message = format_args!(
                "{to} is not allowed; this cover runs until {reason}, so it must be {end}"
            );
            return refuse(FaultCode::OutOfRange, "to", message);
        }
        let rated = Rated::filed(
            rate,
            digits,
            if method.is_annuity() {
                RatePer::Payout
            } else {
                RatePer::Payment
            },
        )?;
        Ok(Rated {
            rule: substandard.map(|_| format!("mortality × {multiple}").into()),
            ..rated
        })
    }

    /// The tariff's method with the inputs of one life, on the standard table.
    pub(crate) fn life_method<'a>(
        &'a self,
        rater: &'a Rater,
        life: LifeInputs,
        structure: usize,
    ) -> Checked<LifeMethod<'a>> {
        let LifeInputs {
            age,
            term_years,
            payments,
            payouts,
            payout_years,
            ..
        } = life;
        let load = &self.filed_loads[structure].load;
        let not_life = || refuse(FaultCode::Invalid, "covers", "this is not a life cover");
        let Some(basis) = rater.life_basis() else {
            return not_life();
        };
        let table = table(basis, life.sex)?.selected_at(age)?;
        let interest = &basis.interest;
        match rater {
            Rater::Life { kind, loads, .. } => {
                let kind = *kind;
                let loads = if loads.is_empty() {
                    std::slice::from_ref(load)
                } else {
                    loads
                };
                let term_years = if kind == LifeKind::WholeLife {
                    table.years_to_the_end(age)
                } else {
                    term_years
                };
                let contract = LifeContract {
                    kind,
                    table,
                    interest,
                    loads,
                    age,
                    term_years,
                    payments,
                    payouts,
                    payout_years,
                };
                Ok(LifeMethod::Classic(contract))
            }
            Rater::Occupational {
                tariff, disability, ..
            } => Ok(LifeMethod::Occupational(OccupationalLife {
                table,
                disability_table: disability.selected_at(age)?,
                interest,
                load: *load,
                age,
                retirement_age: tariff.retirement_age,
                payments,
                survival_refund: tariff.survival_refund.into(),
                death_refund: tariff.death_refund.into(),
            })),
            Rater::CreditLife { loan_rate, .. } => {
                let loan_rate = life.loan_rate.unwrap_or(*loan_rate);
                let cover = CreditLife {
                    table,
                    interest,
                    load: *load,
                    age,
                    term_years,
                    loan_rate,
                    payments,
                };
                Ok(LifeMethod::Credit {
                    cover,
                    last_months: life.last_months,
                })
            }
            Rater::Savings { accrual, .. } => Ok(LifeMethod::Savings(Savings {
                table,
                interest,
                accrual: *accrual,
                load: *load,
                age,
                term_years,
                payments,
            })),
            _ => not_life(),
        }
    }

    /// The interest of the loan that the sums follow: the quote's, or else that of the product's
    /// credit-life tariff.
    pub(super) fn loan_rate(&self, terms: &Terms) -> Checked<Option<Real>> {
        let filed = |rater: &Rater| {
            if let Rater::CreditLife { loan_rate, .. } = rater {
                Some(*loan_rate)
            } else {
                None
            }
        };
        Ok(terms
            .loan_rate()?
            .map(Real::from)
            .or_else(|| self.raters.iter().find_map(filed)))
    }

    /// The monthly payment on the quote's loan, as a share of the sum insured.
    pub(super) fn monthly_payment(
        &self,
        inputs: &TemporaryDisability,
        terms: &Terms,
        term: Term,
    ) -> Checked<f64> {
        let Some(Real(loan_rate)) = terms
            .loan_rate()?
            .map(Real::from)
            .or(inputs.loan_rate)
            .or(self.loan_rate(terms)?)
        else {
            return refuse(
                FaultCode::Missing,
                "attributes.loan_rate",
                "give the loan's yearly interest, such as 0.14",
            );
        };
        Ok(inputs.payment_per_sum_insured(
            loan_rate,
            inputs.loan_years.map_or(term.months, |years| 12 * years),
        ))
    }
}

/// Every member of a large group pays one yearly rate, whatever their age and sex.
fn rate_as_group(
    group: &GroupRates,
    multiple: Rate,
    structure: usize,
    digits: u32,
) -> Checked<Rated> {
    if multiple != Rate::ONE {
        let message =
            "it is for one life, and this group pays the group rate; leave it out, or use a factor";
        return refuse(
            FaultCode::Invalid,
            Facts::field(MORTALITY_MULTIPLE),
            message,
        );
    }
    let digits = group.tariff.rate_digits.unwrap_or(digits);
    let rated = Rated::filed(group.rates[structure], digits, RatePer::Year)?;
    Ok(Rated {
        rule: Some(GROUP_RATE.into()),
        ..rated
    })
}

/// A method's faults, under the fields of a request that its inputs come from.
fn in_request(faults: Vec<Fault>) -> Vec<Fault> {
    faults
        .into_iter()
        .map(|fault| Fault {
            field: Facts::field(&fault.field).to_string(),
            ..fault
        })
        .collect()
}

fn table(basis: &LifeBasis, sex: Option<Sex>) -> Checked<&LifeTable> {
    if let Some(table) = basis.table(sex) {
        return Ok(table);
    }

    let sold = listed(basis.sexes().flatten().map(Sex::as_str));
    let code = if sex.is_some() {
        FaultCode::Ineligible
    } else {
        FaultCode::Missing
    };
    refuse(
        code,
        "attributes.sex",
        format_args!("the rate depends on the insured's sex, one of {sold}"),
    )
}

impl LifeInputs {
    pub(super) fn of(
        rater: &Rater,
        terms: &Terms,
        term: Term,
        age: Option<u32>,
        sex: Option<Sex>,
        payments: Frequency,
    ) -> Checked<Self> {
        let mut check = Check::default();
        if age.is_none() {
            check.missing(
                "attributes.date_of_birth",
                "give the insured's date_of_birth or age",
            );
        }
        check.keep(
            rater
                .life_basis()
                .map(|basis| table(basis, sex))
                .transpose(),
        );
        let payouts = check
            .keep(terms.payouts_per_year())
            .unwrap_or(Frequency::YEARLY);
        let payout_years = check.keep(terms.whole_number("payout_years"));
        if payout_years == Some(None)
            && matches!(
                rater,
                Rater::Life {
                    kind: LifeKind::DeferredAnnuity,
                    ..
                }
            )
        {
            check.missing(
                "attributes.payout_years",
                "give the years for which the annuity is paid after `to`",
            );
        }
        let loan_rate = check.keep(terms.loan_rate()).flatten().map(Real::from);
        let age = check.finish(age)?;
        let payout_years = payout_years.flatten().unwrap_or(0);
        Ok(Self {
            age,
            sex,
            term_years: term.years,
            last_months: term.last_months(),
            payments,
            payouts,
            payout_years,
            loan_rate,
        })
    }
}

impl Terms {
    pub(super) fn payouts_per_year(&self) -> Checked<Frequency> {
        Ok(self
            .frequency("payouts_per_year")?
            .unwrap_or(Frequency::YEARLY))
    }
}
