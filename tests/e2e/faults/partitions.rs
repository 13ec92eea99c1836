//! A cluster of three and a host for each service, on a network that is cut and made whole again.
//! Nothing is started again: the book must go on by itself.

use std::collections::BTreeSet;
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use cedent_contract::ServiceName;
use fastrand::Rng;
use serde_json::Value;

use super::network::{Host, separate, with_own_network};
use super::{Load, Soak, Trial};
use crate::harness::{NATS_SERVER, Nats, Process, Sandbox, eventually, project, wait_until, words};

const NODES: usize = 3;
/// A host for each service, and one for the second copy of `intake`.
const SERVICE_HOSTS: usize = ServiceName::ALL.len() + 1;
/// Keeps a cut that does not stop the book from using the workload up.
const PAUSE_DURING_CUT: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
enum Cut {
    /// A stream's leader loses the other nodes, and keeps its clients.
    LeaderFromNodes,
    /// A service loses every node, in one direction or in both.
    ServiceFromBroker,
    /// `intake` is cut off with one node, and a second copy starts among the rest.
    OldIntakeInMinority,
    /// A second copy of `intake` starts on a node that is cut off.
    NewIntakeInMinority,
    /// A stream's leader loses the other nodes and every service.
    LeaderFromAll,
}

const CUTS: [Cut; 5] = [
    Cut::LeaderFromNodes,
    Cut::ServiceFromBroker,
    Cut::OldIntakeInMinority,
    Cut::NewIntakeInMinority,
    Cut::LeaderFromAll,
];

#[test]
#[ignore = "makes network namespaces, as root"]
fn as_root_partitions_lose_nothing_and_history_does_not_fork() {
    let soak = Soak {
        variable: "CEDENT_PARTITIONS",
        usual: 5,
        faults_a_book: 10,
        books_at_once: 5,
    };
    with_own_network(|network| {
        soak.run(|seed, cuts| {
            let hosts = [(); NODES + SERVICE_HOSTS].map(|()| network.add_host());
            cut_in_turn(&hosts, seed, cuts as usize)
        });
    });
}

fn cut_in_turn(hosts: &[Host], seed: u64, cuts: usize) -> usize {
    let (nodes, service_hosts) = hosts.split_at(NODES);
    let folder = Sandbox::new();
    let _brokers: Vec<Process> = (0..NODES)
        .map(|node| start_node(&folder, nodes, node))
        .collect();
    let trial = Trial::seeded(&urls(nodes), seed, 2000 + 1500 * cuts);
    let mut site = Site::start(&trial, nodes, service_hosts, seed);
    for cut in CUTS.into_iter().cycle().take(cuts) {
        let started = Instant::now();
        site.cut(cut);
        let lasted = started.elapsed();
        hosts.iter().for_each(Host::hear_everybody);
        site.recover();
        let recovery = started.elapsed() - lasted;
        eprintln!("seed {seed}: {cut:?} for {lasted:.1?}, and going on {recovery:.1?} later");
    }
    let Site { load, services, .. } = site;
    load.finish();
    trial.audit();
    let mut seen = BTreeSet::new();
    let sent = trial.sent().iter();
    let first_sendings = sent
        .map(|command| command["id"].as_str().unwrap())
        .filter(|id| seen.insert(*id));
    assert!(
        trial.recorded_ids().iter().eq(first_sendings),
        "the commands are not booked in the order in which they were sent"
    );
    drop(services);
    trial.sent().len()
}

/// With the cluster settings of `deploy/nats/cluster.conf`, but no TLS or logins.
fn start_node(folder: &Sandbox, nodes: &[Host], node: usize) -> Process {
    let shipped = std::fs::read_to_string(project("deploy/nats/cluster.conf")).unwrap();
    let pings = shipped.lines().find(|line| line.contains("ping_interval:"));
    let pings = pings.unwrap();
    let address = &nodes[node].address;
    let routes = urls(nodes).replace(":4222", ":6222");
    let file = format!("{node}.conf");
    let config = format!(
        "server_name: n{node}\nlisten: \"{address}:4222\"\n\
         jetstream {{ store_dir: n{node}, sync_interval: always }}\n\
         cluster {{\nname: cedent\nlisten: \"{address}:6222\"\nroutes: [{routes}]\n{pings}\n}}\n"
    );
    folder.write(&file, config);
    let mut command = Command::new(&*NATS_SERVER);
    command
        .args(["--config", &file])
        .current_dir(folder.path(""));
    let mut process = Process::start(nodes[node].command(&command));
    process.wait_for_log("Server is ready");
    process
}

fn urls<'a>(nodes: impl IntoIterator<Item = &'a Host>) -> String {
    let url = |node: &Host| format!("nats://{}:4222", node.address);
    Vec::from_iter(nodes.into_iter().map(url)).join(",")
}

/// A service's process, and where it runs.
struct Service<'a> {
    host: &'a Host,
    process: Process,
}

/// A book under load.
struct Site<'a> {
    trial: &'a Trial,
    nodes: &'a [Host],
    /// In the order of the pipeline.
    services: Vec<Service<'a>>,
    /// A second copy of `intake`, until one of the two has stopped.
    second_intake: Option<Service<'a>>,
    spare_host: &'a Host,
    load: Load,
    random: Rng,
}

impl<'a> Site<'a> {
    fn start(trial: &'a Trial, nodes: &'a [Host], hosts: &'a [Host], seed: u64) -> Self {
        let start = |(service, host)| serve(trial, service, host, "book", &urls(nodes));
        let mut services = Vec::from_iter(ServiceName::ALL.into_iter().zip(hosts).map(start));
        for service in &mut services {
            service.process.wait_for_log("serving");
        }
        let mut site = Self {
            trial,
            nodes,
            services,
            second_intake: None,
            spare_host: hosts.last().unwrap(),
            load: trial.load(),
            random: Rng::with_seed(seed),
        };
        site.wait_for_progress();
        site
    }

    /// Cuts the network while commands are on their way, and returns when it is to be mended.
    fn cut(&mut self, cut: Cut) {
        let stream = self
            .random
            .choice(["record", "commands", "outcomes", "events"]);
        let leader = self.leader_of(stream.unwrap());
        sleep(Duration::from_millis(self.random.u64(..120)));
        *self.trial.sender.pause.lock().unwrap() = PAUSE_DURING_CUT;
        let intake = self.services[0].host;
        match cut {
            Cut::LeaderFromNodes => separate(&[leader], &self.nodes_but(leader)),
            Cut::LeaderFromAll => self.isolate(leader, &[]),
            Cut::ServiceFromBroker => {
                let host = self.services[self.random.usize(..self.services.len())].host;
                let directions = self.random.u32(..4);
                for node in self.nodes {
                    if directions != 0 {
                        host.stop_hearing(node);
                    }
                    if directions != 1 {
                        node.stop_hearing(host);
                    }
                }
            }
            Cut::OldIntakeInMinority => {
                let node = eventually("`intake` to be connected", || {
                    self.nodes.iter().find(|node| intake.is_connected_to(node))
                });
                return self.replace_intake(node);
            }
            Cut::NewIntakeInMinority => {
                self.isolate(leader, &[self.spare_host]);
                self.start_second_intake(&urls([leader]));
            }
        }
        // From too short for anybody to notice, to past the 4 to 9 s before an election and the
        // 15 s after which a client drops its connection.
        sleep(Duration::from_millis(self.random.u64(500..18_000)));
    }

    /// Cuts `intake` off with its node, and has a second copy make history among the rest.
    fn replace_intake(&mut self, node: &'a Host) {
        self.isolate(node, &[self.services[0].host]);
        let majority = urls(self.nodes_but(node));
        // The sender may be on either side. Here it is to go on, as one in the majority would.
        self.load.sending.abort();
        wait_until("the sender to stop", || self.load.sending.is_finished());
        self.start_second_intake(&majority);
        self.load = self.trial.load_through(&majority);
        // The old copy numbers what is sent on its side, and can never record it.
        let minority = Nats::open(&urls([node]));
        for number in 0..200 {
            let stray = format!(r#"{{"id": "x{number}", "type": "policy.invent", "data": {{}}}}"#);
            let subject = "cedent.main.req.stray._";
            let sent = minority.client.publish(subject, stray.into());
            minority.wait(sent).unwrap();
        }
        minority.wait(minority.client.flush()).unwrap();
        self.wait_for_progress();
    }

    /// Cuts a node and these hosts off from every other node and service.
    fn isolate(&self, node: &Host, with: &[&Host]) {
        let minority = [&[node], with].concat();
        let services = self.services.iter().map(|service| service.host);
        let mut majority = Vec::from_iter(services.chain(self.nodes).chain([self.spare_host]));
        majority.retain(|host| minority.iter().all(|cut| cut.address != host.address));
        separate(&minority, &majority);
    }

    /// Its store is new, and is filled from the broker's record.
    fn start_second_intake(&mut self, urls: &str) {
        let data = format!("second-{}", self.random.u32(..));
        let second = serve(
            self.trial,
            ServiceName::Intake,
            self.spare_host,
            &data,
            urls,
        );
        self.second_intake = Some(second);
    }

    /// Waits until only one `intake` is left, and commands are booked again.
    fn recover(&mut self) {
        if let Some(mut second) = self.second_intake.take() {
            let first = &mut self.services[0];
            wait_until("one of the two copies of `intake` to stop", || {
                first.process.has_ended() || second.process.has_ended()
            });
            if first.process.has_ended() {
                std::mem::swap(first, &mut second);
            }
            assert_eq!(second.process.wait(), Some(1));
            eprintln!("{}", second.process.log().lines().last().unwrap());
            self.spare_host = second.host;
        }
        *self.trial.sender.pause.lock().unwrap() = Duration::ZERO;
        (0..2).for_each(|_| self.wait_for_progress());
    }

    fn wait_for_progress(&mut self) {
        let before = self.load.booked();
        wait_until("more commands to be booked", || {
            for service in self.services.iter_mut().chain(&mut self.second_intake) {
                assert!(!service.process.has_ended(), "{}", service.process.log());
            }
            self.load.booked() > before
        });
    }

    fn leader_of(&self, stream: &str) -> &'a Host {
        let nats = Nats::open(&urls(&self.nodes[..1]));
        let subject = format!("$JS.API.STREAM.INFO.cedent-main-{stream}");
        let node: usize = eventually("a leader", || {
            // A cluster that is choosing a leader does not answer.
            let request = async_nats::Request::new().timeout(Some(Duration::from_secs(1)));
            let reply = nats.wait(nats.client.send_request(subject.clone(), request));
            let info: Value = serde_json::from_slice(&reply.ok()?.payload).ok()?;
            info["cluster"]["leader"].as_str()?.get(1..)?.parse().ok()
        });
        &self.nodes[node]
    }

    fn nodes_but(&self, node: &Host) -> Vec<&'a Host> {
        let others = self.nodes.iter();
        others
            .filter(|other| other.address != node.address)
            .collect()
    }
}

fn serve<'a>(
    trial: &Trial,
    service: ServiceName,
    host: &'a Host,
    data: &str,
    urls: &str,
) -> Service<'a> {
    let flags =
        format!("serve {service} --data {data} --clock clock.jsonl --nats {urls} --replicas 3");
    let command = trial.sandbox.command(&words(&flags));
    Service {
        host,
        process: Process::start(host.command(&command)),
    }
}
