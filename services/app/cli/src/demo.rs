//! `cedent demo`.

use std::path::PathBuf;

use anyhow::Result;
use cedent_contract::CloudEvent;
use cedent_operations::demo::{DemoBook, scenes};
use cedent_operations::report::{accounts, position};
use cedent_pricing::Price;
use cedent_runtime::Book;
use cedent_settlement::{PositionQuery, StatementsQuery};
use serde::Deserialize;

use crate::output;

#[derive(clap::Args)]
pub struct Args {
    /// The folder for the demo's book; an earlier demo there is replaced
    #[arg(long, default_value = "cedent-demo", value_name = "DIR")]
    data: PathBuf,
}

pub fn run(Args { data }: Args) -> Result<()> {
    let demo = DemoBook::create(&data)?;
    output::line(format_args!(
        "Started nats-server at {}, and the seven services on it.",
        demo.broker_url()
    ))?;
    demo.run(tell)?;

    let data = data.display();
    output::line(format_args!(
        "\nThe book is kept in {data}. Try next:\n\
         \x20 cedent explain claim K-1 --data {data}\n\
         \x20 cedent events --data {data}\n\
         \x20 cedent up --data {data}    (runs it again, with the console)\n\
         \x20 cedent init my-book    (products and treaties to make your own)"
    ))
}

fn tell(book: &mut Book) -> Result<()> {
    for (scene, number) in scenes(chrono::Utc::now().date_naive()).into_iter().zip(1..) {
        output::line(format_args!("\n{number}. {}", scene.narration))?;
        let outcome = scene.send(book, number)?;
        let refused = if outcome.errors.is_empty() {
            ""
        } else {
            "rejected: "
        };
        output::line(format_args!(
            "   {} → {refused}{}",
            scene.kind,
            crate::send::details(&outcome)
        ))?;
        outcome
            .events
            .iter()
            .filter(|event| event.kind == "quote.offered")
            .try_for_each(show_working)?;
    }
    output::line("\nWho holds what")?;
    let rows = book.query(&PositionQuery::default())?;
    output::write(|out| position::write(out, &rows))?;
    output::line("\nWho owes whom")?;
    let statements = book.query(&StatementsQuery::default())?.items;
    output::write(|out| accounts::write_statements(out, &statements))
}

fn show_working(offer: &CloudEvent) -> Result<()> {
    let price = Price::deserialize(&offer.data)?;
    let factors: Vec<String> = price
        .factors
        .iter()
        .map(|applied| format!("{} {}", applied.factor, applied.value))
        .collect();
    output::line(format_args!("   factors: {}", factors.join(" × ")))?;
    for cover in &price.covers {
        let sum = cover.sum_insured.grouped();
        let rate = cover.base_rate.percent();
        let premium = cover.premium.grouped();
        output::line(format_args!(
            "   {}: {sum} × {rate} × {} = {premium}",
            cover.cover, price.total_factor
        ))?;
    }
    Ok(())
}
