//! Timing, memory, and the lines of the report.

use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::harness::Sandbox;

pub fn heading() {
    println!("| what | figure | baseline | ratio |\n|---|--:|--:|--:|");
}

/// A figure beside its baseline.
pub fn ratio(what: &str, figure: f64, baseline: f64, unit: &str) {
    let ratio = figure / baseline;
    let figure = shown(figure);
    let baseline = shown(baseline);
    println!("| {what} | {figure}{unit} | {baseline}{unit} | {ratio:.2}× |");
}

/// A figure that has no baseline.
pub fn figure(what: &str, value: f64, unit: &str) {
    println!("| {what} | {}{unit} | | |", shown(value));
}

fn shown(value: f64) -> String {
    match value {
        100.0.. => cedent_money::Amount::from(value.round() as i64).grouped(),
        10.0.. => format!("{value:.1}"),
        _ => format!("{value:.2}"),
    }
}

pub fn seconds(work: impl FnOnce()) -> f64 {
    let started = Instant::now();
    work();
    started.elapsed().as_secs_f64()
}

pub fn percentile(values: &mut [f64], percent: usize) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) * percent / 100]
}

/// A line of the process's status in megabytes: `VmRSS` now, or `VmHWM` at its peak.
pub fn megabytes(process: u32, measure: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find(|line| line.starts_with(measure))?;
    Some(line.split_whitespace().nth(1)?.parse::<f64>().ok()? * 1024.0 / 1e6)
}

pub struct Cost {
    pub seconds: f64,
    pub peak_megabytes: f64,
}

/// Runs `cedent`, which must succeed, and drops what it prints.
pub fn cost(sandbox: &Sandbox, args: &[&str]) -> Cost {
    let started = Instant::now();
    let mut child = sandbox.command(args).stdout(Stdio::null()).spawn().unwrap();
    let mut peak_megabytes = 0.0;
    while child.try_wait().unwrap().is_none() {
        peak_megabytes = megabytes(child.id(), "VmHWM").unwrap_or(peak_megabytes);
        std::thread::sleep(Duration::from_millis(2));
    }
    assert!(child.wait().unwrap().success(), "cedent {args:?}");
    Cost {
        seconds: started.elapsed().as_secs_f64(),
        peak_megabytes,
    }
}

/// The bytes that the files take on the disk.
pub fn disk_bytes(path: &Path) -> u64 {
    match std::fs::read_dir(path) {
        Ok(entries) => entries
            .map(|entry| disk_bytes(&entry.unwrap().path()))
            .sum(),
        Err(_) => path.metadata().map_or(0, |file| {
            std::os::unix::fs::MetadataExt::blocks(&file) * 512
        }),
    }
}

/// Waits until a process uses under a tenth of a core.
pub fn wait_until_idle(process: u32) {
    let ticks = || -> u64 {
        let stat = std::fs::read_to_string(format!("/proc/{process}/stat")).unwrap();
        let user_and_system = stat.split(' ').skip(13).take(2);
        user_and_system.map(|it| it.parse::<u64>().unwrap()).sum()
    };
    loop {
        let before = ticks();
        std::thread::sleep(Duration::from_secs(1));
        if ticks() - before < 10 {
            return;
        }
    }
}
