//! Adding up the changes in premium: in total, by band, and for the largest movers.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use cedent_contract::{Faults, PolicyId};
use cedent_money::{Amount, Currency, Decimal, Rate};
use cedent_policies::PolicyInForce;
use serde::Serialize;

/// The per cents at which one band of rises or falls ends and the next starts.
const BAND_ENDS: [i64; 3] = [5, 10, 25];

/// From the greatest fall to the greatest rise. Each band includes its greater change.
const BANDS: [&str; 9] = [
    "over 25% less",
    "10% to 25% less",
    "5% to 10% less",
    "up to 5% less",
    "no change",
    "up to 5% more",
    "5% to 10% more",
    "10% to 25% more",
    "over 25% more",
];

/// The change in the premiums of the policies in force.
#[derive(Debug, Default, Serialize)]
pub struct Impact {
    /// One for each product and currency, in that order.
    pub products: Vec<ProductImpact>,
    /// How many policies in force each product has that is not among the files.
    pub not_in_files: BTreeMap<String, u64>,
}

/// The change for one product in one currency.
#[derive(Debug, Serialize)]
pub struct ProductImpact {
    /// The product's key.
    pub product: String,
    /// That of all these amounts.
    pub currency: Currency,
    /// Of the policies that the files still price.
    #[serde(flatten)]
    pub totals: Totals,
    /// The same policies, by the size of their change.
    pub bands: Vec<BandImpact>,
    /// The largest changes in money, largest first.
    pub movers: Vec<Mover>,
    /// How many policies the files would decline or refuse. They are in no other figure.
    pub unpriced_policies: u64,
    /// What those cost now.
    pub unpriced_premium: Amount,
    /// The first of them.
    pub unpriced: Vec<Unpriced>,
}

/// The premiums of some policies for their whole terms, without fees and taxes.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Totals {
    /// How many there are.
    pub policies: u64,
    /// As they were sold.
    pub current: Amount,
    /// By the files.
    pub proposed: Amount,
}

/// The policies whose change is of about one size.
#[derive(Debug, Serialize)]
pub struct BandImpact {
    /// That size, in words.
    pub band: &'static str,
    /// Their premiums.
    #[serde(flatten)]
    pub totals: Totals,
}

/// A policy whose premium would change.
#[derive(Debug, Serialize)]
pub struct Mover {
    /// The policy's number.
    pub policy: PolicyId,
    /// As it was sold.
    pub current: Amount,
    /// By the files.
    pub proposed: Amount,
}

/// A policy that the files would not sell.
#[derive(Debug, Serialize)]
pub struct Unpriced {
    /// The policy's number.
    pub policy: PolicyId,
    /// Why not.
    pub reason: String,
}

/// `(proposed − current) / current`; none if there was no premium.
pub(super) fn relative_change(current: Amount, proposed: Amount) -> Option<Rate> {
    let change = (proposed - current).value();
    change.checked_div(current.value()).map(Rate::new)
}

impl Impact {
    /// Counts one policy. Each list of policies is kept to `listed`.
    pub(super) fn add(
        &mut self,
        policy: PolicyInForce,
        proposed: Result<Amount, Faults>,
        listed: usize,
    ) {
        let current = policy.premium;
        let impact = self.of(policy.terms.product, policy.terms.currency);
        let policy = policy.policy;
        let proposed = match proposed {
            Ok(proposed) => proposed,
            Err(faults) => {
                impact.unpriced_policies += 1;
                impact.unpriced_premium += current;
                if impact.unpriced.len() < listed {
                    let reason = faults.to_string();
                    impact.unpriced.push(Unpriced { policy, reason });
                }
                return;
            }
        };
        impact.totals.add(current, proposed);
        impact.bands[band_of(current, proposed)]
            .totals
            .add(current, proposed);
        if proposed != current {
            impact.movers.push(Mover {
                policy,
                current,
                proposed,
            });
            let size = |mover: &Mover| Reverse((mover.proposed - mover.current).abs());
            impact.movers.sort_by_key(size);
            impact.movers.truncate(listed);
        }
    }

    fn of(&mut self, product: String, currency: Currency) -> &mut ProductImpact {
        let found = self.products.binary_search_by(|known| {
            let by_product = known.product.cmp(&product);
            by_product.then(known.currency.cmp(&currency))
        });
        let index = found.unwrap_or_else(|index| {
            self.products
                .insert(index, ProductImpact::new(product, currency));
            index
        });
        &mut self.products[index]
    }
}

impl ProductImpact {
    fn new(product: String, currency: Currency) -> Self {
        let totals = Totals {
            policies: 0,
            current: currency.zero(),
            proposed: currency.zero(),
        };
        Self {
            product,
            currency,
            totals,
            bands: BANDS.map(|band| BandImpact { band, totals }).into(),
            movers: Vec::new(),
            unpriced_policies: 0,
            unpriced_premium: currency.zero(),
            unpriced: Vec::new(),
        }
    }
}

impl Totals {
    fn add(&mut self, current: Amount, proposed: Amount) {
        self.policies += 1;
        self.current += current;
        self.proposed += proposed;
    }
}

/// The index among [`BANDS`].
fn band_of(current: Amount, proposed: Amount) -> usize {
    let unchanged = BANDS.len() / 2;
    let per_cents = (proposed - current).abs().value() * Decimal::ONE_HUNDRED;
    let is_beyond = |end: &&i64| per_cents > current.value() * Decimal::from(**end);
    let steps = 1 + BAND_ENDS.iter().filter(is_beyond).count();
    match proposed.cmp(&current) {
        std::cmp::Ordering::Less => unchanged - steps,
        std::cmp::Ordering::Equal => unchanged,
        std::cmp::Ordering::Greater => unchanged + steps,
    }
}
