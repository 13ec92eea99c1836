//! The template `motor`: two cars with two covers each, a table of postcodes, a fee and a tax.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::case::Case;
use crate::graph::{Expression, Graph, Rule};

const PRODUCT: &str = include_str!("../../services/app/assembly/starter/templates/motor.toml");
const DRIVERS: &str = include_str!("../../services/app/assembly/starter/tables/motor-driver.csv");
const TERRITORY: &str =
    include_str!("../../services/app/assembly/starter/tables/motor-territory.csv");
const CARS: [&str; 2] = ["a", "b"];
const QUOTES: usize = 2_000;

pub fn case() -> Case {
    let mut random = Rng::with_seed(1);
    let postcodes = territory_rows();
    let facts: Vec<Value> = (0..QUOTES)
        .map(|_| facts(&mut random, &postcodes))
        .collect();
    Case {
        product: product(),
        requests: facts.iter().map(request).collect(),
        graph: graph(),
        facts,
    }
}

fn cells(table: &'static str) -> impl Iterator<Item = Vec<&'static str>> {
    table.lines().map(|line| line.split(',').collect())
}

/// Each postcode and its factor.
fn territory_rows() -> Vec<Vec<&'static str>> {
    cells(TERRITORY).skip(1).collect()
}

/// Each band of ages, vehicle group and factor.
fn driver_rows() -> Vec<[&'static str; 3]> {
    let grid: Vec<Vec<&str>> = cells(DRIVERS).collect();
    let mut rows = Vec::new();
    for row in &grid[1..] {
        for (group, factor) in grid[0].iter().zip(row).skip(1) {
            rows.push([row[0], *group, *factor]);
        }
    }
    rows
}

/// The template, with the rows of its tables in place of their files.
fn product() -> Value {
    let mut product: Value = toml::from_str(PRODUCT).unwrap();
    product.as_object_mut().unwrap().remove("tests");
    let factors = &mut product["factors"];
    factors["driver"]["lookup"] =
        json!({"keys": ["driver_age", "vehicle_group"], "rows": driver_rows()});
    factors["territory"]["lookup"] =
        json!({"keys": ["postcode"], "rows": territory_rows(), "otherwise": "1.5"});
    product
}

fn facts(random: &mut Rng, postcodes: &[Vec<&str>]) -> Value {
    let postcode = if random.u32(0..20) == 0 {
        "99999"
    } else {
        postcodes[random.usize(..postcodes.len())][0]
    };
    let mut facts = json!({"postcode": postcode, "claim_free_years": random.u32(0..8)});
    for car in CARS {
        facts[format!("{car}_age")] = json!(random.u32(18..100));
        facts[format!("{car}_group")] = json!(random.choice(["A", "B", "C", "D"]));
        facts[format!("{car}_deductible")] = json!(random.choice([0, 300, 1000]));
        facts[format!("{car}_limit")] = json!(random.choice([1_000_000, 5_000_000, 10_000_000]));
        facts[format!("{car}_value")] = json!(random.u32(20..=1000) * 100);
    }
    facts
}

fn request(facts: &Value) -> Value {
    let items = CARS.map(|car| {
        let fact = |name: &str| &facts[format!("{car}_{name}")];
        json!({
            "item": car,
            "attributes": {
                "driver_age": fact("age"),
                "vehicle_group": fact("group"),
                "deductible": fact("deductible"),
            },
            "covers": [
                {"cover": "liability", "sum_insured": fact("limit")},
                {"cover": "own_damage", "sum_insured": fact("value")},
            ],
        })
    });
    json!({
        "quote": "Q", "product": "motor", "currency": "EUR", "items": items,
        "from": "2030-01-01", "to": "2030-12-31",
        "attributes": {"postcode": facts["postcode"], "claim_free_years": facts["claim_free_years"]},
    })
}

fn graph() -> Value {
    let mut graph = Graph::new(&expressions());
    let territories = territory_rows().into_iter().map(|row| Rule {
        tests: vec![format!("\"{}\"", row[0])],
        result: row[1].to_owned(),
    });
    // An empty cell passes anything.
    let territories = territories.chain(rules(&[["", "1.5"]]));
    graph.add_table("territory", &["postcode"], territories);
    let claim_free = [
        ["0", "1"],
        ["1", "0.9"],
        ["2", "0.8"],
        ["3", "0.7"],
        ["4", "0.6"],
        [">= 5", "0.5"],
    ];
    graph.add_table("claim_free", &["claim_free_years"], rules(&claim_free));
    for car in CARS {
        add_tables_of(car, &mut graph);
    }
    graph.into_json()
}

fn add_tables_of(car: &str, graph: &mut Graph) {
    let drivers = driver_rows().into_iter().map(|[ages, group, factor]| Rule {
        tests: vec![
            format!("[{}]", ages.replace('-', "..")),
            format!("\"{group}\""),
        ],
        result: factor.to_owned(),
    });
    let age = format!("{car}_age");
    let group = format!("{car}_group");
    graph.add_table(&format!("{car}_driver"), &[&age, &group], drivers);

    let limit = format!("{car}_limit");
    let limits = [["1000000", "1"], ["5000000", "1.15"], ["10000000", "1.25"]];
    graph.add_table(&limit, &[&limit], rules(&limits));

    let deductible = format!("{car}_deductible");
    let deductibles = [["0", "1.2"], ["300", "1"], ["1000", "0.85"]];
    graph.add_table(&deductible, &[&deductible], rules(&deductibles));

    let value = format!("{car}_value");
    let to_20_000 = format!("180 + ({value} - 5000) * 0.016");
    let to_50_000 = format!("420 + ({value} - 20000) * 0.014");
    let to_100_000 = format!("840 + ({value} - 50000) * 0.01");
    let amounts = [
        ["<= 5000", "180"],
        ["<= 20000", to_20_000.as_str()],
        ["<= 50000", to_50_000.as_str()],
        ["<= 100000", to_100_000.as_str()],
    ];
    graph.add_table(&value, &[&value], rules(&amounts));
}

/// The rules of a table with one input.
fn rules(rows: &[[&str; 2]]) -> std::vec::IntoIter<Rule> {
    let rule = |[test, result]: &[&str; 2]| Rule {
        tests: vec![test.to_string()],
        result: result.to_string(),
    };
    Vec::from_iter(rows.iter().map(rule)).into_iter()
}

fn expressions() -> Vec<Expression> {
    let mut covers = Vec::new();
    for car in CARS {
        covers.push(format!(
            "round(320 * f_{car}_driver * f_{car}_limit * $.common, 2)"
        ));
        covers.push(format!(
            "round(f_{car}_value * f_{car}_deductible * $.common, 2)"
        ));
    }
    vec![
        Expression::new("common", "f_territory * max([f_claim_free * 0.9, 0.5])"),
        Expression::new("premium", covers.join(" + ")),
        Expression::new("taxes", "round(($.premium + 25) * 0.19, 2)"),
        Expression::new("payable", "$.premium + 25 + $.taxes"),
    ]
}
