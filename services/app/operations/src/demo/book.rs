//! The demo's book and broker.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use cedent_contract::{BookName, SenderName, ServiceName};
use cedent_runtime::{Book, Clock, Login, Retention, Settings};

use super::INSURER;
use crate::broker::{OwnBroker, SERVICES};
use crate::running::Running;

/// Marks a folder that the next demo may replace.
const MARK: &str = "DEMO";

/// An empty book, whose broker has been started.
pub struct DemoBook {
    broker: OwnBroker,
    settings: Settings,
}

impl DemoBook {
    /// The folder must be new, empty, or that of an earlier demo, whose book is replaced.
    pub fn create(data: &Path) -> Result<Self> {
        let book = BookName::MAIN;
        prepare_folder(data).with_context(|| {
            format!(
                "cannot use {} for the demo; name another folder with --data",
                data.display()
            )
        })?;
        let broker = OwnBroker::start(data, &book, Some(0))?;
        let settings = demo_settings(data, &book, broker.login(SERVICES)?);
        Ok(Self { broker, settings })
    }

    /// It holds no password.
    pub fn broker_url(&self) -> String {
        self.settings.login.to_string()
    }

    /// Starts the seven services, lets `work` use the book as `admin`, and then stops them and the
    /// broker.
    pub fn run(self, work: impl FnOnce(&mut Book) -> Result<()>) -> Result<()> {
        let name = self.settings.book.clone();
        let runtime = tokio::runtime::Runtime::new()?;
        let serving = runtime.block_on(cedent_runtime::serve(self.settings, &ServiceName::ALL))?;
        let admin = SenderName::ADMIN;
        let login = self.broker.login(admin.as_str())?;
        let result = work(&mut Book::running(
            cedent_assembly::pipeline(),
            &login,
            &name,
            &admin,
        )?);
        runtime.block_on(serving.until(async {}))?;
        result
    }
}

/// How the demo runs a book: with every default.
pub fn demo_settings(data: &Path, book: &BookName, login: Login) -> Settings {
    Settings {
        pipeline: cedent_assembly::pipeline(),
        data: data.to_owned(),
        book: book.clone(),
        login,
        retention: Retention::default(),
        clock: Clock::System,
    }
}

fn prepare_folder(data: &Path) -> Result<()> {
    let books = [BookName::MAIN, INSURER.parse().map_err(anyhow::Error::msg)?];
    let is_running = books.iter().any(|name| Running::on(data, name).is_some());
    ensure!(!is_running, "its book is running");
    for book in books.map(|name| data.join(name.as_str())) {
        if data.join(MARK).exists() && book.exists() {
            fs::remove_dir_all(book)?;
        }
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
