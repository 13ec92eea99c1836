//! Annuity loans, which sums insured and benefits follow.

/// 1 − (1 + rate)^−periods, which keeps its digits at rates near zero.
fn one_less_discount(rate: f64, periods: u32) -> f64 {
    -libm::expm1(-f64::from(periods) * libm::log1p(rate))
}

/// The balance at the start of each year of a yearly annuity loan, as a share of the first:
/// Sₖ = (1 − (1 + c)^(k−n)) / (1 − (1 + c)^(−n)), or (n − k)/n at no interest.
///
/// ```
/// assert_eq!(cedent_pricing::loan::balances(0.0, 4).collect::<Vec<_>>(), [1.0, 0.75, 0.5, 0.25]);
/// ```
pub fn balances(loan_rate: f64, years: u32) -> impl Iterator<Item = f64> + Clone {
    // Each payment repays (1 + c) times the principal that the one before it did.
    let parts = std::iter::successors(Some(1.0), move |part| Some(part * (1.0 + loan_rate)))
        .take(years as usize);
    let whole: f64 = parts.clone().sum();
    parts.scan(0.0, move |repaid, part| {
        let balance = 1.0 - *repaid / whole;
        *repaid += part;
        Some(balance)
    })
}

/// As [`balances`], for a loan of any number of months: n is months / 12, and there is a balance
/// for each year begun.
pub(crate) fn balances_over_months(loan_rate: f64, months: u32) -> impl Iterator<Item = f64> {
    let years = f64::from(months) / 12.0;
    // 1 − (1 + c)^−years_left, to which the balance with so many years left is proportional.
    let outstanding = move |years_left: f64| {
        if loan_rate == 0.0 {
            years_left
        } else {
            -libm::expm1(-years_left * libm::log1p(loan_rate))
        }
    };
    let mut whole_years = balances(loan_rate, months / 12);
    (0..months.div_ceil(12)).filter_map(move |year| {
        // Both ways agree, but a price must come out to the same last digit for ever.
        if months.is_multiple_of(12) {
            whole_years.next()
        } else {
            Some(outstanding(years - f64::from(year)) / outstanding(years))
        }
    })
}

/// The monthly payment on a loan of 1: r / (1 − (1 + r)^−months), where r is a twelfth of the
/// yearly rate.
pub fn monthly_payment(loan_rate: f64, months: u32) -> f64 {
    let rate = loan_rate / 12.0;
    if rate == 0.0 {
        1.0 / f64::from(months)
    } else {
        rate / one_less_discount(rate, months)
    }
}
