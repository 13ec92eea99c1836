//! `cedent demo`.

mod story;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cedent_contract::{BookName, CloudEvent, Envelope, SenderName, ServiceName};
use cedent_pricing::Price;
use cedent_runtime::{Book, Clock, Retention, Settings};
use cedent_settlement::{PositionQuery, StatementsQuery};
use serde::Deserialize;

use crate::broker::{OwnBroker, SERVICES};
use crate::running::Running;
use crate::{output, report};

/// Marks a folder that the next demo may replace.
const MARK: &str = "DEMO";

#[derive(clap::Args)]
pub struct Args {
    /// The folder for the demo's book; an earlier demo there is replaced
    #[arg(long, default_value = "cedent-demo", value_name = "DIR")]
    data: PathBuf,
}

pub fn run(Args { data }: Args) -> Result<()> {
    let name = BookName::MAIN;
    make_room(&data, &name).with_context(|| {
        format!(
            "cannot use {} for the demo; name another folder with --data",
            data.display()
        )
    })?;
    let broker = OwnBroker::start(&data, &name, Some(0))?;
    let login = broker.login(SERVICES)?;
    output::line(format_args!(
        "Started nats-server at {login}, and the seven services on it."
    ))?;
    let settings = Settings {
        pipeline: cedent_assembly::pipeline(),
        data: data.clone(),
        book: name.clone(),
        login,
        retention: Retention::default(),
        clock: Clock::System,
    };
    let runtime = tokio::runtime::Runtime::new()?;
    let serving = runtime.block_on(cedent_runtime::serve(settings, &ServiceName::ALL))?;
    let admin = SenderName::ADMIN;
    let told = tell(&mut Book::running(
        cedent_assembly::pipeline(),
        &broker.login(admin.as_str())?,
        &name,
        &admin,
    )?);
    runtime.block_on(serving.until(async {}))?;
    told?;

    let data = data.display();
    output::line(format_args!(
        "\nThe book is kept in {data}. Try next:\n\
         \x20 cedent explain claim K-1 --data {data}\n\
         \x20 cedent events --data {data}\n\
         \x20 cedent up --data {data}    (runs it again, with the console)\n\
         \x20 cedent init my-book    (products and treaties to make your own)"
    ))
}

fn make_room(data: &Path, name: &BookName) -> Result<()> {
    ensure!(Running::on(data, name).is_none(), "its book is running");
    if data.join(MARK).exists() && data.join(name.as_str()).exists() {
        fs::remove_dir_all(data.join(name.as_str()))?;
    }
    fs::create_dir_all(data)?;
    ensure!(
        data.join(MARK).exists() || fs::read_dir(data)?.next().is_none(),
        "it is not empty"
    );
    Ok(fs::write(
        data.join(MARK),
        "The next `cedent demo` replaces the book in this folder.\n",
    )?)
}

fn tell(book: &mut Book) -> Result<()> {
    for (scene, number) in story::scenes(chrono::Utc::now().date_naive())
        .into_iter()
        .zip(1..)
    {
        output::line(format_args!("\n{number}. {}", scene.narration))?;
        let id = format!("demo-{number}")
            .parse()
            .map_err(anyhow::Error::msg)?;
        let outcome = book.send_one(&Envelope {
            id,
            kind: scene.kind.to_owned(),
            data: scene.data,
        })?;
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
    report::position::table(&book.query(&PositionQuery::default())?)?;
    output::line("\nWho owes whom")?;
    report::accounts::statements_table(&book.query(&StatementsQuery::default())?.items)
}

fn show_working(offer: &CloudEvent) -> Result<()> {
    let price = Price::deserialize(&offer.data)?;
    let factors: Vec<String> = price
        .factors
        .iter()
        .map(|it| format!("{} {}", it.factor, it.value))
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
