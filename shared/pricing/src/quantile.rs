//! Quantiles of the distributions that the methods use, on `libm` so that every machine gives the
//! same.

use std::f64::consts::{FRAC_PI_2, SQRT_2};

/// The x in `low..high` at which a rising function reaches `target`, by bisection.
fn solve(mut low: f64, mut high: f64, target: f64, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..64 {
        let middle = (low + high) / 2.0;
        if function(middle) < target {
            low = middle
        } else {
            high = middle
        }
    }
    low
}

/// The one-sided normal quantile, for a probability of at least a half.
pub(crate) fn normal(probability: f64) -> f64 {
    solve(0.0, 9.0, probability - 1.0, |z| {
        -libm::erfc(z / SQRT_2) / 2.0
    })
}

/// Student's one-sided quantile, for a probability of at least a half.
pub(crate) fn student(probability: f64, freedom: u32) -> f64 {
    let angle = solve(0.0, FRAC_PI_2, 2.0 * probability - 1.0, |angle| {
        student_within(angle, freedom)
    });
    libm::sqrt(freedom.into()) * libm::tan(angle)
}

/// P(|T| ≤ √ν · tan θ), by the finite series for whole ν (Abramowitz and Stegun 26.7.3 and 26.7.4).
fn student_within(angle: f64, freedom: u32) -> f64 {
    let (sin, cos) = libm::sincos(angle);
    let odd = freedom % 2;
    let mut term = if odd == 1 { cos } else { 1.0 };
    let mut sum = 0.0;
    for power in (odd..freedom.saturating_sub(1)).step_by(2) {
        sum += term;
        term *= cos * cos * f64::from(power + 1) / f64::from(power + 2);
    }
    if odd == 1 {
        (angle + sin * sum) / FRAC_PI_2
    } else {
        sin * sum
    }
}

/// The least count k with P(N ≤ k) ≥ `probability`, for a Poisson N.
pub(crate) fn poisson(probability: f64, mean: f64) -> f64 {
    count_quantile(probability, libm::floor(mean), |k| mean / (k + 1.0))
}

/// The same for the number of claims among `n` contracts that each claim with probability `p`.
pub(crate) fn binomial(probability: f64, n: f64, p: f64) -> f64 {
    if p >= 1.0 {
        return n;
    }
    count_quantile(probability, libm::floor((n + 1.0) * p).min(n), |k| {
        (n - k) / (k + 1.0) * p / (1.0 - p)
    })
}

/// Weighs the counts outwards from the likeliest, where `ratio(k)` is P(k + 1) / P(k). Starting
/// from P(0) instead would underflow for a large portfolio.
fn count_quantile(probability: f64, mode: f64, ratio: impl Fn(f64) -> f64) -> f64 {
    const NEGLIGIBLE: f64 = 1e-25;
    let mut least = mode;
    let mut least_weight = 1.0;
    while least > 0.0 && least_weight > NEGLIGIBLE {
        least -= 1.0;
        least_weight /= ratio(least);
    }
    let weights = || {
        std::iter::successors(Some((least, least_weight)), |&(k, weight)| {
            Some((k + 1.0, weight * ratio(k)))
                .filter(|&(k, weight)| k <= mode || weight > NEGLIGIBLE)
        })
    };
    // An exact tie, such as P(0) = 0.9 at a confidence of 0.9, must not be lost to rounding.
    let needed = probability * weights().map(|(_, weight)| weight).sum::<f64>() * (1.0 - 1e-13);
    let mut so_far = 0.0;
    let reached = weights().find(|(_, weight)| {
        so_far += weight;
        so_far >= needed
    });
    reached.map_or(mode, |(k, _)| k)
}
