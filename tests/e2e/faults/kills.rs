//! Processes that are killed, frozen or started twice.

use std::time::Duration;

use cedent_contract::ServiceName;

use super::{Soak, Trial};
use crate::harness::{Broker, Process, wait_until};

#[test]
fn kill_9_of_any_service_or_the_broker_loses_nothing() {
    let soak = Soak {
        variable: "CEDENT_KILLS",
        usual: 20,
        faults_a_book: 100,
        books_at_once: 1,
    };
    soak.run(kill_at_random);
}

fn kill_at_random(seed: u64, kills: u64) -> usize {
    let mut broker = Broker::start();
    let trial = Trial::seeded(&broker.url, seed, 2000 + 150 * kills as usize);
    let mut services = ServiceName::ALL.map(|service| trial.serve(service, "book"));
    let mut random = fastrand::Rng::with_seed(seed);
    let mut victims = Vec::new();
    let load = trial.load();
    for kill in 0..kills {
        // Every other kill comes while the pipeline is still getting over the one before.
        let booked = load.booked();
        wait_until("the pipeline to work again", || {
            revive(&trial, &mut services);
            kill % 2 == 1 || load.booked() > booked
        });
        std::thread::sleep(Duration::from_millis(random.u64(..120)));
        if victims.is_empty() {
            victims.extend(0..=services.len());
            random.shuffle(&mut victims);
        }
        match victims
            .pop()
            .and_then(|victim| ServiceName::ALL.get(victim))
        {
            Some(&service) => {
                services[service.index()].kill();
                services[service.index()] = trial.serve(service, "book");
            }
            None => broker.restart(),
        }
    }
    let booked = load.booked();
    wait_until("the pipeline to work again", || {
        revive(&trial, &mut services);
        load.booked() > booked
    });
    load.finish();
    trial.audit();
    trial.assert_as_undisturbed();
    trial.sent().len()
}

/// A service that finds no broker at its start ends, and a supervisor would start it again. No
/// other end is allowed.
fn revive(trial: &Trial, services: &mut [Process]) {
    for (process, service) in services.iter_mut().zip(ServiceName::ALL) {
        if process.has_ended() {
            assert!(
                process
                    .log()
                    .contains("error: cannot connect to the broker"),
                "{}",
                process.log()
            );
            *process = trial.serve(service, "book");
        }
    }
}

#[test]
fn a_second_copy_stops_and_history_does_not_fork() {
    let broker = Broker::start();
    let trial = Trial::new(&broker.url, 3000);
    let mut services = ServiceName::ALL.map(|service| trial.serve(service, "book"));
    let load = trial.load();
    load.wait_for_progress();
    for (service, data, cause) in [
        ("intake", "book", "another process has it open"),
        ("intake", "second", "running already"),
        ("settlement", "second", "running already"),
    ] {
        let mut second = trial.serve(service, data);
        assert_eq!(second.wait(), Some(1));
        assert!(second.log().contains(cause), "{}", second.log());
    }

    // A frozen `intake` looks dead. Another takes over from the broker's record, and then the first
    // wakes up.
    services[0].signal("STOP");
    let mut successor = trial.serve("intake", "second");
    successor.wait_for_log("serving");
    load.wait_for_progress();
    load.wait_for_progress();
    services[0].signal("CONT");
    assert_eq!(services[0].wait(), Some(1));
    load.wait_for_progress();
    // One that is frozen and not replaced goes on.
    successor.signal("STOP");
    std::thread::sleep(Duration::from_secs(3));
    successor.signal("CONT");
    load.wait_for_progress();
    load.finish();
    trial.audit();
    assert!(!successor.has_ended());
}
