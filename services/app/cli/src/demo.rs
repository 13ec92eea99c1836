//! `cedent demo`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use anyhow::Result;
use cedent_contract::{BookName, CloudEvent};
use cedent_gateway::Tokens;
use cedent_operations::broker::{GATEWAY, OwnBroker, SERVICES};
use cedent_operations::demo::{DemoBook, INSURER, STAFF, demo_settings, found_insurer, scenes};
use cedent_operations::hosting::{Broker, run_book};
use cedent_operations::report::{accounts, position};
use cedent_operations::running::FolderLock;
use cedent_pricing::Price;
use cedent_runtime::Book;
use cedent_settlement::{PositionQuery, StatementsQuery};
use chrono::Utc;
use serde::Deserialize;

use crate::gateway::Started;
use crate::hosting::stop_signal;
use crate::output;
use crate::progress::TerminalProgress;

#[derive(clap::Args)]
pub struct Args {
    /// The folder for the demo's book; an earlier demo there is replaced
    #[arg(long, default_value = "cedent-demo", value_name = "DIR")]
    data: PathBuf,
    /// After the story, stay up with the console of a made-up insurer [default: on a terminal]
    #[arg(long, value_name = "true|false", num_args = 0..=1, default_missing_value = "true")]
    console: Option<bool>,
    #[command(flatten)]
    gateway: crate::gateway::Args,
}

pub fn run(
    Args {
        data,
        console,
        gateway,
    }: Args,
) -> Result<()> {
    let demo = DemoBook::create(&data)?;
    output::line(format_args!(
        "Started nats-server at {}, and the seven services on it.",
        demo.broker_url()
    ))?;
    demo.run(tell)?;

    suggest(&data)?;
    if console.unwrap_or_else(|| std::io::stdout().is_terminal()) {
        show_console(&data, &gateway)?;
    }
    Ok(())
}

fn suggest(data: &Path) -> Result<()> {
    let data = data.display();
    output::line(format_args!(
        "\nThe book is kept in {data}. Try next:\n\
         \x20 cedent explain claim K-1 --data {data}\n\
         \x20 cedent events --data {data}\n\
         \x20 cedent up --data {data}    (runs it again, with the console)\n\
         \x20 cedent init my-book    (products and treaties to make your own)"
    ))
}

/// Runs the insurer's book until Ctrl-C.
fn show_console(data: &Path, gateway: &crate::gateway::Args) -> Result<()> {
    let book: BookName = INSURER.parse().map_err(anyhow::Error::msg)?;
    output::line("\nNow a whole insurer: two years of motor, property and life business.")?;
    found_insurer(data, &book, Utc::now(), &TerminalProgress::default())?;
    let _lock = FolderLock::take(data, &book)?;
    let mut broker = Broker::Own(OwnBroker::start(data, &book, Some(0))?);
    let settings = demo_settings(data, &book, broker.login(SERVICES)?);
    tokio::runtime::Runtime::new()?.block_on(async {
        let stop = stop_signal()?;
        let started = gateway.start(data, &book, broker.login(GATEWAY)?).await?;
        let invitation = invitation(data, &book, &started)?;
        let mut printed = Ok(());
        let print = |_: &_| printed = output::line(&invitation);
        run_book(settings, &mut broker, print, stop).await?;
        printed
    })
}

fn invitation(data: &Path, book: &BookName, gateway: &Started) -> Result<String> {
    let tokens = Tokens::of(data, book);
    let mut text = "\nOpen the console. Each link logs in once, and work is waiting:\n".to_owned();
    for name in STAFF {
        let sender = name.parse().map_err(anyhow::Error::msg)?;
        let (token, _secret) = tokens.issue(sender, "the demo's link".to_owned(), None)?;
        let link = gateway.login_links.add(&token)?;
        text += &format!("  {name:12} http://{}{link}\n", gateway.address);
    }
    let data = data.display();
    Ok(format!(
        "{text}Ctrl-C stops it, and `cedent up --data {data} --book {book}` runs it again."
    ))
}

fn tell(book: &mut Book) -> Result<()> {
    for (scene, number) in scenes(Utc::now().date_naive()).into_iter().zip(1..) {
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
