//! Streams of a user's own that keep a book's events.

use async_nats::ConnectOptions;
use serde_json::json;

use super::{EVENTS, IMPORTED, import, imports_through, policy_ids};
use crate::harness::{Broker, Nats, Sandbox, words};

/// As docs/contract.md gives it.
const ACCOUNTS: &str = r#"accounts {
  include "main/accounts.conf"
  warehouse {
    jetstream: enabled
    users: [{user: warehouse, password: secret}]
    imports: [{stream: {account: "cedent-main", subject: "cedent.main.plain.evt.>"},
               to: "cedent.main.evt.>"}]
  }
}"#;

#[test]
fn a_users_stream_stores_events_by_listening_or_sourcing() {
    let sandbox = Sandbox::new();
    let folder = tempfile::tempdir().unwrap();
    let logins = folder.path().join("main");
    sandbox
        .cedent(&words(&format!("access {} --new-book", logins.display())))
        .ok();
    let password = std::fs::read_to_string(logins.join("passwords/admin")).unwrap();
    let broker = Broker::in_folder(folder, ACCOUNTS);
    let url = broker.url.replace("//", &format!("//admin:{password}@"));
    let _up = sandbox.up(&["--nats", &url]);
    let login = |user: &str, password: &str| {
        let options = ConnectOptions::with_user_and_password(user.into(), password.into());
        Nats::with(&broker.url, options).unwrap()
    };
    let warehouse = login("warehouse", "secret");
    let listening = json!({"name": "listening", "subjects": ["cedent.main.evt.>"]});
    warehouse.request("$JS.API.STREAM.CREATE.listening", listening);
    let admin = login("admin", &password);
    let sourcing = json!({"name": "sourcing",
        "sources": [{"name": EVENTS, "filter_subject": "cedent.main.evt.>"}]});
    admin.request("$JS.API.STREAM.CREATE.sourcing", sourcing);

    import(&sandbox, &url, 0..5);
    for (nats, stream) in [
        (&admin, EVENTS),
        (&admin, "sourcing"),
        (&warehouse, "listening"),
    ] {
        assert_eq!(imports_through(nats, stream, "P4"), policy_ids(0..5));
        let headers = nats.stored(stream, IMPORTED).remove(0).headers.unwrap();
        let media_type = headers.get("Content-Type").unwrap();
        assert_eq!(media_type.as_str(), "application/cloudevents+json");
    }
}
