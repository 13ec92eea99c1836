//! The files of the starter book, which are built into the binary.

macro_rules! files {
    ($($path:literal),* $(,)?) => { &[$(($path, include_str!(concat!("../../starter/", $path)))),*] };
}

/// Each file's path within the book, and its text.
pub const FILES: &[(&str, &str)] = files![
    "README.md",
    "parties.toml",
    "products/credit-life.toml",
    "products/life-annuity.toml",
    "products/machinery.toml",
    "products/railway-life.toml",
    "senders.toml",
    "tables/borrowers-2014-female-active.csv",
    "tables/borrowers-2014-female.csv",
    "tables/borrowers-2014-male-active.csv",
    "tables/borrowers-2014-male.csv",
    "tables/borrowers-age-mix.csv",
    "tables/home-buildings.csv",
    "tables/locomotive-crew-disability.csv",
    "tables/motor-driver.csv",
    "tables/motor-territory.csv",
    "tables/russia-1987-male.csv",
    "tables/russia-1989-female.csv",
    "tables/russia-1989-male.csv",
    "templates/casualty-layer.toml",
    "templates/credit-default.toml",
    "templates/home.toml",
    "templates/income-shortfall.toml",
    "templates/motor.toml",
    "templates/property-catastrophe-tower.toml",
    "templates/savings.toml",
    "templates/surplus-clean-cut.toml",
    "templates/working-quota-share.toml",
    "templates/workshop.toml",
    "treaties/machinery-catastrophe.toml",
    "treaties/machinery-surplus.toml",
    "treaties/quota-share.toml",
];
