//! Brokers that an operator runs: accounts from `cedent access`, TLS, nkeys and credentials files.

use std::process::Command;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use nkeys::KeyPair;
use serde_json::{Value, json};

use crate::access::sender;
use crate::harness::{Broker, NATS_SERVER, Process, Sandbox, project, wait_until, words};
use crate::workload::policies;

#[test]
fn two_books_share_a_broker_by_the_accounts_that_access_writes() {
    let sandbox = Sandbox::new();
    let folder = tempfile::tempdir().unwrap();
    let logins = folder.path().display().to_string();
    let key = KeyPair::new_user();
    for book in ["main", "marine"] {
        sandbox
            .cedent(&words(&format!(
                "access {logins}/{book} --book {book} --new-book"
            )))
            .ok();
    }
    let broker = Broker::in_folder(
        folder,
        "accounts {\ninclude main/accounts.conf\ninclude marine/accounts.conf\n}",
    );
    let url = broker.url.clone();
    let flags = |book, login| {
        format!("--book {book} --nats {url} --password-file {logins}/{book}/passwords/{login}")
    };
    let _ups = ["main", "marine"].map(|book| sandbox.up(&words(&flags(book, "services"))));
    let admin = flags("marine", "admin");
    sandbox
        .cedent_with(
            &words(&format!("send - {admin}")),
            &sender("broker", "underwriter", false),
        )
        .ok();

    sandbox.write(&format!("{logins}/marine/nkeys/broker"), key.public_key());
    sandbox.write("broker.nk", key.seed().unwrap());
    assert!(
        sandbox
            .cedent(&words(&format!("access {logins}/marine {admin}")))
            .ok()
            .contains("reload the broker")
    );
    for reloads in 1..=2 {
        broker.process.signal("HUP");
        wait_until("a reload", || {
            broker.process.log().matches("Reloaded server").count() == reloads
        });
    }
    let by_key = format!("send - --book marine --nats {url} --sender broker --nkey broker.nk");
    sandbox.cedent_with(&words(&by_key), &policies(0..3)).ok();

    let position = |flags: &str| sandbox.cedent(&words(&format!("query position {flags}")));
    assert_eq!(position(&admin).json()[0]["premium"], "30.00");
    assert_eq!(position(&flags("main", "admin")).json(), json!([]));
    let other_books_admin = format!(
        "{} --user admin",
        flags("main", "admin").replace("--book main", "--book marine")
    );
    assert!(
        position(&other_books_admin)
            .failed()
            .contains("nothing answers")
    );
}

/// Makes two authorities, and certificates for 127.0.0.1 that the first has signed.
fn certify(sandbox: &Sandbox) {
    let signed = "-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    for (name, more) in [
        ("ca", ""),
        ("stranger", ""),
        ("server", signed),
        ("client", signed),
    ] {
        let request = format!(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN={name} -days 2 \
             -keyout {name}.key -out {name}.pem {more}"
        );
        let made = Command::new("openssl")
            .args(words(&request))
            .current_dir(sandbox.path(""))
            .output()
            .unwrap();
        assert!(
            made.status.success(),
            "{}",
            String::from_utf8_lossy(&made.stderr)
        );
    }
}

#[test]
fn the_broker_configurations_in_deploy_are_valid_and_the_single_one_serves() {
    let sandbox = Sandbox::new();
    certify(&sandbox);
    let read = |file: &str| std::fs::read(sandbox.path(file)).unwrap();
    for (from, to) in [
        ("server.pem", "server.pem node.pem"),
        ("server.key", "server.key node.key"),
        ("ca.pem", "nodes-ca.pem"),
    ] {
        words(to)
            .into_iter()
            .for_each(|name| sandbox.write(&format!("tls/{name}"), read(from)));
    }
    for folder in ["main", "logins"] {
        sandbox.cedent(&["access", folder, "--new-book"]).ok();
    }
    let server = |config: &str| {
        sandbox.write(
            config,
            std::fs::read(project(&format!("deploy/nats/{config}"))).unwrap(),
        );
        let mut server = Command::new(&*NATS_SERVER);
        server
            .args(["--config", config])
            .current_dir(sandbox.path(""))
            .env("NATS_STORE", "store")
            .env("NATS_NAME", "one");
        server.envs(["NATS_LISTEN", "NATS_CLUSTER_LISTEN"].map(|name| (name, "\"127.0.0.1:-1\"")));
        server.envs([1, 2, 3].map(|node| {
            (
                format!("NATS_ROUTE_{node}"),
                format!("nats://node{node}:6222"),
            )
        }));
        server
    };
    for config in ["single.conf", "cluster.conf", "compose.conf"] {
        let checked = server(config).arg("-t").output().unwrap();
        assert!(
            checked.status.success(),
            "{}",
            String::from_utf8_lossy(&checked.stderr)
        );
    }
    let mut broker = Process::start(server("single.conf"));
    broker.wait_for_log("Server is ready");
    let address = broker.wait_for_log("Listening for client connections on ");
    let flags = format!(
        "--nats {} --tls-ca ca.pem --password-file main/passwords",
        address.rsplit(' ').next().unwrap()
    );
    let _up = sandbox.up(&words(&format!("{flags}/services")));
    sandbox
        .cedent_with(&words(&format!("send - {flags}/admin")), &policies(0..1))
        .ok();
}

#[test]
fn tls_checks_the_certificates_of_both_sides() {
    let sandbox = Sandbox::new();
    certify(&sandbox);
    let [ca, cert, key] = ["ca.pem", "server.pem", "server.key"].map(|file| sandbox.path(file));
    let broker = Broker::with(&format!(
        "tls {{ ca_file: {ca:?}, cert_file: {cert:?}, key_file: {key:?}, verify: true }}"
    ));
    let flags = format!(
        "--nats {} --tls-ca ca.pem --tls-cert client.pem --tls-key client.key",
        broker.url
    );
    let _up = sandbox.up(&words(&flags));
    sandbox
        .cedent_with(&words(&format!("send - {flags}")), &policies(0..1))
        .ok();
    for wrong in [
        flags.replace("ca.pem", "stranger.pem"),
        flags.replace("client.", "stranger."),
    ] {
        assert!(
            sandbox
                .cedent(&words(&format!("events {wrong}")))
                .failed()
                .contains("cannot connect"),
            "{wrong}"
        );
    }
}

#[test]
fn a_credentials_file_logs_in_to_a_broker_with_an_operator() {
    let operator = KeyPair::new_operator();
    let system = KeyPair::new_account();
    let account = KeyPair::new_account();
    let unlimited = |names: &str| {
        words(names)
            .into_iter()
            .map(|name| (name, -1))
            .collect::<Value>()
    };
    let mut limits = unlimited("subs data payload imports exports conn leaf");
    let system_jwt = jwt(&operator, &system, "account", json!({"limits": limits}));
    for name in words("mem_storage disk_storage streams consumer") {
        limits[name] = json!(-1);
    }
    let account_jwt = jwt(&operator, &account, "account", json!({"limits": limits}));
    let broker = Broker::with(&format!(
        "operator: {:?}\nsystem_account: {1}\nresolver: MEMORY\nresolver_preload {{ {1}: {system_jwt:?}, {2}: {account_jwt:?} }}",
        jwt(&operator, &operator, "operator", json!({})),
        system.public_key(),
        account.public_key(),
    ));
    let sandbox = Sandbox::new();
    for (file, issuer) in [
        ("good.creds", &account),
        ("forged.creds", &KeyPair::new_account()),
    ] {
        let user = KeyPair::new_user();
        let block =
            |name, text| format!("-----BEGIN {name}-----\n{text}\n------END {name}------\n\n");
        let token = jwt(issuer, &user, "user", unlimited("subs data payload"));
        sandbox.write(
            file,
            block("NATS USER JWT", token) + &block("USER NKEY SEED", user.seed().unwrap()),
        );
    }
    let _up = sandbox.up(&["--nats", &broker.url, "--creds", "good.creds"]);
    sandbox
        .cedent_with(
            &["send", "-", "--nats", &broker.url, "--creds", "good.creds"],
            &policies(0..1),
        )
        .ok();
    assert!(
        sandbox
            .cedent(&["events", "--creds", "forged.creds"])
            .failed()
            .contains("authorization violation")
    );
}

fn jwt(issuer: &KeyPair, subject: &KeyPair, kind: &str, mut nats: Value) -> String {
    nats["type"] = json!(kind);
    nats["version"] = json!(2);
    let claims =
        json!({"iss": issuer.public_key(), "sub": subject.public_key(), "iat": 1, "nats": nats});
    let parts = [json!({"typ": "JWT", "alg": "ed25519-nkey"}), claims]
        .map(|part| URL_SAFE_NO_PAD.encode(part.to_string()));
    let signed = parts.join(".");
    format!(
        "{signed}.{}",
        URL_SAFE_NO_PAD.encode(issuer.sign(signed.as_bytes()).unwrap())
    )
}
