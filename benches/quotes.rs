//! Quote requests that differ from each other.

use fastrand::Rng;
use serde_json::{Value, json};

pub const COVERS: [&str; 3] = ["theft", "damage", "liability"];

/// The terms of a machinery quote with three covers, and attributes for ten lookup factors.
pub fn machinery(random: &mut Rng) -> Value {
    let value = random.u32(500..9000) * 1000;
    let sums = [value, value, random.u32(100..900) * 1000];
    let covers: Vec<Value> = COVERS
        .iter()
        .zip(sums)
        .map(|(cover, sum)| json!({"cover": cover, "sum_insured": sum}))
        .collect();
    let attributes = json!({
        "machine_age": random.u32(0..20).to_string(),
        "youngest_driver_age": random.u32(18..70).to_string(),
        "least_driver_experience": random.u32(0..30).to_string(),
        "driver_count": random.u32(1..8).to_string(),
        "engine_power": random.u32(40..700).to_string(),
        "accident_count": random.u32(0..5).to_string(),
        "key_count": random.u32(1..5).to_string(),
        "machine_type": random.choice(["excavator", "loader", "bulldozer", "tractor", "crane"]),
        "anti_theft": random.choice(["none", "alarm", "immobiliser", "tracker"]),
        "night_storage": random.choice(["garage", "guarded", "unguarded"]),
    });
    json!({"product": "machinery", "currency": "RUB", "from": "2030-01-01", "to": "2030-12-31", "covers": covers, "attributes": attributes})
}
