//! `cargo bench` measures each figure beside its baseline, and prints a table. Name sections to run
//! only those.

mod backup;
mod close;
mod console;
mod growth;
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../tests/e2e/harness/mod.rs"]
mod harness;
#[path = "../tests/e2e/storm/hurricane.rs"]
mod hurricane;
mod ledger;
mod life_close;
mod measure;
mod portfolio;
mod quotes;
mod quoting;
mod rating;
mod rebooking;
mod storm;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const SECTIONS: &[(&str, fn())] = &[
    ("peer", rating::peer),
    ("life", rating::life),
    ("postcodes", rating::postcodes),
    ("indications", quoting::indications),
    ("durable", quoting::durable),
    ("import", quoting::during_import),
    ("ledger", ledger::throughput),
    ("ordered", ledger::in_date_order),
    ("listing", ledger::next_listing),
    ("amendment", rebooking::amendment),
    ("late", rebooking::late_claim),
    ("storm", storm::hurricane),
    ("growth", growth::million_policies),
    ("restore", backup::million_policies),
    ("close", close::quarter),
    ("reserves", life_close::valuation),
    ("memory", quoting::million_quotes),
];

fn main() {
    let named: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let known: Vec<&str> = SECTIONS.iter().map(|(name, _)| *name).collect();
    assert!(
        named.iter().all(|name| known.contains(&name.as_str())),
        "the sections are {}",
        known.join(", ")
    );
    measure::heading();
    for (_, run) in SECTIONS
        .iter()
        .filter(|(name, _)| named.is_empty() || named.iter().any(|it| it == name))
    {
        run();
    }
}
