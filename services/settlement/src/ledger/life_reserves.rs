//! Posting life reserves and declared bonuses at a close.
//!
//! The earlier services value the policies ahead of the close, and their totals wait here for its
//! decision.

use std::collections::BTreeMap;

use cedent_contract::{
    Event, Faults, NotValued, Party, Query, Reserve, ReserveHolder, Role, TreatyId, ValuationTotals,
};
use cedent_money::{Amount, Currency};
use cedent_service::{Registry, Result, State, Step, Table, View};
use chrono::NaiveDate;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Account::{self, *};
use crate::ledger::entry::JournalEntry;
use crate::periods::period::Closed;
use crate::service::Settlement;
use crate::tables::CALENDAR;

const VALUATION: Table<(), PendingValuation> = Table::new(40);
/// What each close has posted, from the first that met a reserve.
const POSTED: Table<NaiveDate, Vec<ProductReserve>> = Table::new(41);

/// Each account that holds a reserve or bonuses, and the one that takes its change into the
/// result./// The reinsurers' part of what each close posted.
const CEDED: Table<NaiveDate, Vec<CededReserve>> = Table::new(106);

/// What one reinsurer holds for one product under one treaty, with bonuses.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct CededReserve {
    pub treaty: TreatyId,
    pub currency: Currency,
    pub amount: Amount,
}

const CHANGE_ACCOUNTS: [(Account, Account); 6] = [
    (LifeReserves, GrossLifeReserveChange),
    (CoinsuredLifeReserves, CoinsuredLifeReserveChange),
    (CededLifeReserves, CededLifeReserveChange),
    (Bonuses, GrossBonusChange),
    (CoinsuredBonuses, CoinsuredBonusChange),
    (CededBonuses, CededBonusChange),
];

/// The totals that have come ahead of one close. Those of a close that was refused are never read.
#[derive(Clone, Default, Serialize, Deserialize)]
struct PendingValuation {
    command: u64,
    holdings: Vec<HeldReserve>,
    not_valued: u64,
}

#[derive(Clone, Serialize, Deserialize)]
struct HeldReserve {
    product: String,
    currency: Currency,
    holder: ReserveHolder,
    held: Reserve,
}

/// The life reserves and declared bonuses of one product.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ProductReserve {
    /// The product's name.
    pub product: String,
    /// The currency of the amounts.
    pub currency: Currency,
    /// For the business as written.
    pub gross: Reserve,
    /// The co-insurers' part.
    pub coinsured: Reserve,
    /// Under treaties on original terms.
    pub ceded: Reserve,
}

/// The life reserves and declared bonuses that a close has put in the ledger.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct PostedReserves {
    /// The last day that the close took in.
    pub date: NaiveDate,
    /// By product and currency.
    pub products: Vec<ProductReserve>,
    /// What the figures leave out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Event for PostedReserves {
    const TYPE: &'static str = "reserves.posted";
}

pub(crate) fn register(registry: &mut Registry<Settlement>) {
    registry
        .listens(add_totals)
        .listens(add_not_valued)
        .emits::<PostedReserves>()
        .answers(posted);
}

/// The valuation that belongs to this step's command.
fn ceded_part(holding: &HeldReserve) -> Option<CededReserve> {
    let ReserveHolder::Reinsurer { treaty, .. } = &holding.holder else {
        return None;
    };
    Some(CededReserve {
        treaty: treaty.clone(),
        currency: holding.currency,
        amount: holding.held.total(),
    })
}

/// What the last close up to `date` posted for reinsurers.
pub(crate) fn ceded_at(state: &State, date: NaiveDate) -> Result<Vec<CededReserve>> {
    let mut latest = Vec::new();
    for row in state.scan(&CEDED, &(), None) {
        let (posted, reserves) = row?;
        if posted <= date {
            latest = reserves;
        }
    }
    Ok(latest)
}

fn pending(step: &Step) -> Result<PendingValuation> {
    let command = step.command();
    match step.get(&VALUATION, &())? {
        Some(valuation) if valuation.command == command => Ok(valuation),
        _ => Ok(PendingValuation {
            command,
            ..PendingValuation::default()
        }),
    }
}

fn add_totals(service: &mut Settlement, step: &mut Step, event: ValuationTotals) -> Result<()> {
    let ValuationTotals {
        product,
        currency,
        totals,
    } = event;
    let mut valuation = pending(step)?;
    for (mut holder, held) in totals {
        if let ReserveHolder::Coinsurer(party)
        | ReserveHolder::Reinsurer {
            reinsurer: party, ..
        } = &mut holder
        {
            service.respell(step, party)?;
        }
        let same = |it: &&mut HeldReserve| {
            it.holder == holder && it.product == product && it.currency == currency
        };
        match valuation.holdings.iter_mut().find(same) {
            Some(known) => known.held += held,
            None => valuation.holdings.push(HeldReserve {
                product: product.clone(),
                currency,
                holder,
                held,
            }),
        }
    }
    step.put(&VALUATION, &(), valuation);
    Ok(())
}

fn add_not_valued(
    _: &mut Settlement,
    step: &mut Step,
    NotValued(policies): NotValued,
) -> Result<()> {
    let mut valuation = pending(step)?;
    valuation.not_valued += policies;
    step.put(&VALUATION, &(), valuation);
    Ok(())
}

/// Brings the ledger's reserves and bonuses to the valuation that came ahead of this close.
pub(crate) fn post(service: &Settlement, step: &mut Step, date: NaiveDate) -> Result<()> {
    let PendingValuation {
        holdings,
        not_valued,
        ..
    } = pending(step)?;
    let has_posted_before = step.scan(&POSTED, &(), None).next().transpose()?.is_some();
    if holdings.is_empty() && not_valued == 0 && !has_posted_before {
        return Ok(());
    }
    let products = by_product(&holdings);
    step.put(&POSTED, &date, products.clone());
    if !step.edition().is_first() {
        step.put(
            &CEDED,
            &date,
            holdings.iter().filter_map(ceded_part).collect(),
        );
    }
    let mut warnings = Vec::new();
    if not_valued > 0 {
        warnings.push(format!(
            "no reserve is posted for the life policies that an earlier version booked \
             ({not_valued}); `cedent rework` brings them into the next close"
        ));
    }
    step.emit(
        date,
        &PostedReserves {
            date,
            products,
            warnings,
        },
    )?;

    let mut debits = balances_wanted(&holdings);
    for booked in service.balances(step, date)? {
        if CHANGE_ACCOUNTS
            .iter()
            .any(|(account, _)| *account == booked.account)
        {
            let key = LedgerAccount {
                currency: booked.currency,
                account: booked.account,
                party: booked.party,
            };
            *debits.entry(key).or_default() -= booked.balance;
        }
    }
    let mut entries = BTreeMap::new();
    for (held_in, result) in CHANGE_ACCOUNTS {
        for (key, debit) in debits.iter().filter(|(key, _)| key.account == held_in) {
            let entry = entries
                .entry(key.currency)
                .or_insert_with(|| JournalEntry::new(date, key.currency));
            entry.debit(held_in, key.party.as_ref(), *debit);
            entry.credit(result, None, *debit);
        }
    }
    service.post(step, "life reserves", entries.into_values().collect())
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct LedgerAccount {
    currency: Currency,
    account: Account,
    party: Option<Party>,
}

/// The debit that each account should show: the gross figures are owed by us, and the parts to us.
fn balances_wanted(holdings: &[HeldReserve]) -> BTreeMap<LedgerAccount, Amount> {
    let mut debits = BTreeMap::<_, Amount>::new();
    for HeldReserve {
        currency,
        holder,
        held,
        ..
    } in holdings
    {
        let mut debit = |account, party: Option<&Party>, amount| {
            *debits
                .entry(LedgerAccount {
                    currency: *currency,
                    account,
                    party: party.cloned(),
                })
                .or_default() += amount;
        };
        match holder {
            ReserveHolder::Gross => {
                debit(LifeReserves, None, -held.reserve);
                debit(Bonuses, None, -held.bonuses);
            }
            ReserveHolder::Coinsurer(coinsurer) => {
                debit(CoinsuredLifeReserves, Some(coinsurer), held.reserve);
                debit(CoinsuredBonuses, Some(coinsurer), held.bonuses);
            }
            ReserveHolder::Reinsurer { reinsurer, .. } => {
                debit(CededLifeReserves, Some(reinsurer), held.reserve);
                debit(CededBonuses, Some(reinsurer), held.bonuses);
            }
        }
    }
    debits
}

fn by_product(holdings: &[HeldReserve]) -> Vec<ProductReserve> {
    let mut products = BTreeMap::new();
    for HeldReserve {
        product,
        currency,
        holder,
        held,
    } in holdings
    {
        let nothing = Reserve::default().exact(*currency);
        let row = products
            .entry((product, currency))
            .or_insert_with(|| ProductReserve {
                product: product.clone(),
                currency: *currency,
                gross: nothing,
                coinsured: nothing,
                ceded: nothing,
            });
        let total = match holder {
            ReserveHolder::Gross => &mut row.gross,
            ReserveHolder::Coinsurer(_) => &mut row.coinsured,
            ReserveHolder::Reinsurer { .. } => &mut row.ceded,
        };
        *total = (*total + *held).exact(*currency);
    }
    products.into_values().collect()
}

/// What the last close before a day posted of life reserves, which is where a roll-forward to that
/// day starts.
#[derive(Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PostedReservesQuery {
    /// By default the book's date. A close to this day or a later one does not count.
    pub before: Option<NaiveDate>,
}

/// The reserves of the last close before a day.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct ReservesBefore {
    /// The day that was asked for.
    pub before: NaiveDate,
    /// Null if no close had met a life reserve by then.
    pub posted: Option<PostedReserves>,
}

impl Query for PostedReservesQuery {
    const NAME: &'static str = "posted-reserves";
    const ROLES: &'static [Role] = Role::STAFF;
    type Answer = ReservesBefore;
}

fn posted(_: &Settlement, view: &View, query: PostedReservesQuery) -> Result<ReservesBefore> {
    let before = query.before.unwrap_or(view.today());
    let mut faults = Faults::default();
    faults.date("before", before);
    faults.into_result()?;
    let closed = view.get(&CALENDAR, &())?.unwrap_or_default().closed;
    let mut posted = None;
    for row in view.scan(&POSTED, &(), None) {
        let (date, products) = row?;
        if date >= before || Closed(Some(date)) > closed {
            break;
        }
        posted = Some(PostedReserves {
            date,
            products,
            warnings: Vec::new(),
        });
    }
    Ok(ReservesBefore { before, posted })
}
