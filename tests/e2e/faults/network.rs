//! Several hosts on one machine: network namespaces on a bridge, each with its own firewall.

use std::net::Ipv4Addr;
use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::harness::{run, words};

/// Set for the copy of a test that runs in its own namespaces.
const INSIDE: &str = "CEDENT_TEST_HAS_OWN_NETWORK";
const FIREWALL: &str = "add table ip cut; add set ip cut unheard { type ipv4_addr; }; \
    add chain ip cut input { type filter hook input priority 0; }; \
    add rule ip cut input ip saddr @unheard drop";

/// Runs the calling test again in new network and mount namespaces, and there calls `test`. The
/// machine's own network is never touched, and the kernel removes all of this with the last
/// process, however the test ends.
pub fn with_own_network(test: impl FnOnce(&Network)) {
    if std::env::var_os(INSIDE).is_some() {
        return test(&Network::new());
    }
    let thread = std::thread::current();
    let status = Command::new("unshare")
        .args(["--net", "--mount"])
        .arg(std::env::current_exe().unwrap())
        .args([
            "--ignored",
            "--nocapture",
            "--exact",
            thread.name().unwrap(),
        ])
        .env(INSIDE, "yes")
        .status()
        .expect("unshare is on PATH");
    assert!(status.success());
}

/// The bridge. The test's own process is on it, and is never cut off.
pub struct Network {
    hosts: AtomicU32,
}

/// A network namespace with one address.
pub struct Host {
    name: String,
    pub address: String,
}

impl Network {
    fn new() -> Self {
        // `ip netns` keeps its names under /run.
        run("mount", &words("-t tmpfs tmpfs /run"));
        ip("link set lo up");
        ip("link add name lan type bridge");
        // Otherwise the bridge changes its hardware address as hosts are added.
        ip("link set lan address 02:00:00:00:00:01");
        ip("address add 10.0.0.1/16 dev lan");
        ip("link set lan up");
        Self {
            hosts: AtomicU32::new(0),
        }
    }

    pub fn add_host(&self) -> Host {
        let number = self.hosts.fetch_add(1, Relaxed);
        let name = format!("host{number}");
        let first = Ipv4Addr::new(10, 0, 1, 1).to_bits();
        let address = Ipv4Addr::from_bits(first + number).to_string();
        ip(&format!("netns add {name}"));
        ip(&format!(
            "link add name {name} type veth peer name eth0 netns {name}"
        ));
        ip(&format!("link set {name} master lan up"));
        ip(&format!("-n {name} address add {address}/16 dev eth0"));
        ip(&format!("-n {name} link set eth0 up"));
        let host = Host { name, address };
        host.run(&["nft", FIREWALL]);
        host
    }
}

impl Host {
    /// The same command, to run on this host. Its process keeps its id.
    pub fn command(&self, command: &Command) -> Command {
        let mut on_host = Command::new("ip");
        on_host
            .args(["netns", "exec", &self.name])
            .arg(command.get_program())
            .args(command.get_args());
        for (name, value) in command.get_envs() {
            match value {
                Some(value) => on_host.env(name, value),
                None => on_host.env_remove(name),
            };
        }
        if let Some(folder) = command.get_current_dir() {
            on_host.current_dir(folder);
        }
        on_host
    }

    /// Drops the other host's packets without a word, as a broken network does.
    pub fn stop_hearing(&self, other: &Self) {
        let element = format!("add element ip cut unheard {{ {} }}", other.address);
        self.run(&["nft", &element]);
    }

    pub fn hear_everybody(&self) {
        self.run(&["nft", "flush set ip cut unheard"]);
    }

    pub fn is_connected_to(&self, other: &Self) -> bool {
        let connections = format!("ss -Htn state established dst {}", other.address);
        !self.run(&words(&connections)).is_empty()
    }

    fn run(&self, command: &[&str]) -> String {
        run("ip", &[&["netns", "exec", &self.name], command].concat())
    }
}

/// No packet passes between the two groups.
pub fn separate(one_side: &[&Host], other_side: &[&Host]) {
    for one in one_side {
        for other in other_side {
            one.stop_hearing(other);
            other.stop_hearing(one);
        }
    }
}

fn ip(command: &str) {
    run("ip", &words(command));
}
