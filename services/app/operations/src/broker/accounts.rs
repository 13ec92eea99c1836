//! A book's accounts and users at the broker, worked out from its senders.
//!
//! Permissions alone would not do: the broker answers a JetStream publish at whatever reply subject
//! it is given, and never checks that subject. So each sender has an account of its own, which
//! imports just its own subjects. Whatever it names as a reply subject lies in that account, where
//! nothing listens.

use cedent_contract::{BookName, Role, Sender, SenderName, subjects};
use cedent_runtime::StreamKind;
use serde_json::{Map, Value, json};

/// The login of the seven services.
pub const SERVICES: &str = "services";
/// The login of the HTTP gateway, which sends and asks for any sender.
pub const GATEWAY: &str = "gateway";

/// How long the broker keeps the way back to a sender open without a message on it. What a
/// consumer delivers to a pull that has been silent for longer is lost, and comes again out of
/// order. It is not for ever, since the broker holds 0.7 KB for each pull until then.
const LONGEST_SILENT_PULL: &str = "24h";
const LONGEST_SILENT_QUERY: &str = "60s";

/// A login's user name. Books that share a broker need names of their own.
pub(crate) fn user_name(book: &BookName, login: &str) -> String {
    if *book == BookName::MAIN {
        login.to_owned()
    } else {
        format!("{book}.{login}")
    }
}

/// The logins that the broker must know.
pub(crate) fn logins(senders: &[Sender]) -> impl Iterator<Item = &str> {
    [SERVICES, "admin", GATEWAY]
        .into_iter()
        .chain(with_own_account(senders).map(|sender| sender.sender.as_str()))
}

/// `admin` has none: it is a user of the book's account, as the services are.
fn with_own_account(senders: &[Sender]) -> impl Iterator<Item = &Sender> {
    senders
        .iter()
        .filter(|sender| !sender.revoked && sender.sender != SenderName::ADMIN)
}

/// What goes inside the broker's `accounts { }`. `user` gives a login's name and password, or its
/// nkey.
pub(crate) fn configuration(
    book: &BookName,
    senders: &[Sender],
    user: impl Fn(&str) -> Value,
) -> String {
    let book_account = format!("cedent-{book}");
    let users = [user(SERVICES), user("admin")];
    let mut accounts = Map::new();
    accounts.insert(
        book_account.clone(),
        json!({"jetstream": "enabled", "users": users, "exports": exports(book)}),
    );
    let grants = with_own_account(senders)
        .map(|sender| (sender.sender.as_str(), Grant::of_sender(book, sender)));
    for (login, grant) in grants.chain([(GATEWAY, Grant::of_gateway(book))]) {
        accounts.insert(
            format!("{book_account}:{login}"),
            grant.account(book, &book_account, user(login)),
        );
    }
    accounts
        .iter()
        .map(|(name, account)| format!("\"{name}\": {account:#}\n"))
        .collect()
}

fn exports(book: &BookName) -> Value {
    fn streamed(subject: &str, silence: &str) -> Value {
        json!({"service": subject, "response_type": "stream", "response_threshold": silence})
    }
    json!([
        {"service": subjects::command(book, "*", ">")},
        {"service": subjects::request(book, "*", ">")},
        {"service": subjects::indication(book, "*")},
        {"service": subjects::consumer(book, "*", ">")},
        streamed(&subjects::query(book, "*", ">"), LONGEST_SILENT_QUERY),
        streamed("$JS.API.CONSUMER.MSG.NEXT.>", LONGEST_SILENT_PULL),
        {"service": "$JS.API.CONSUMER.CREATE.>"},
        {"service": "$JS.API.CONSUMER.INFO.>"},
        {"service": "$JS.API.CONSUMER.DELETE.>"},
        {"service": "$JS.API.STREAM.INFO.*"},
        {"service": "$JS.API.STREAM.MSG.GET.*"},
        {"service": "$JS.API.STREAM.NAMES"},
        {"service": ACCOUNT_INFO},
        {"service": "$JS.ACK.>"},
        {"stream": subjects::outcomes(book, "*")},
        {"stream": subjects::channel_events(book, "*")},
        {"stream": subjects::event(book, ">")},
        {"stream": subjects::plain_copy(book, ">")},
    ])
}

const ACCOUNT_INFO: &str = "$JS.API.INFO";

/// What one login reaches of the book.
struct Grant {
    routes: Vec<Route>,
    subscriptions: Vec<String>,
    inbox: String,
}

/// A subject that a login may publish to, and where that leads in the book's account.
struct Route {
    from: String,
    to: String,
}

impl Grant {
    fn new(book: &BookName, sender: &str, inbox: String) -> Self {
        let mut grant = Self {
            routes: Vec::new(),
            subscriptions: vec![
                subjects::outcomes(book, sender),
                subjects::channel_events(book, sender),
            ],
            inbox,
        };
        grant.allow([
            subjects::command(book, sender, ">"),
            subjects::request(book, sender, ">"),
            subjects::query(book, sender, ">"),
            subjects::indication(book, sender),
        ]);
        grant
    }

    fn of_gateway(book: &BookName) -> Self {
        let mut grant = Self::new(book, "*", format!("_INBOX.{book}.>"));
        grant.subscriptions.push(subjects::event(book, ">"));
        for stream in [StreamKind::Events, StreamKind::Outcomes].map(|kind| kind.name(book)) {
            let of_consumer = ["CREATE", "INFO", "DELETE", "MSG.NEXT"];
            grant.allow(
                ["STREAM.INFO", "STREAM.MSG.GET", "CONSUMER.CREATE"]
                    .map(|call| format!("$JS.API.{call}.{stream}")),
            );
            grant.allow(of_consumer.map(|call| format!("$JS.API.CONSUMER.{call}.{stream}.>")));
        }
        grant
    }

    fn of_sender(book: &BookName, Sender { sender, role, .. }: &Sender) -> Self {
        let mut grant = Self::new(
            book,
            sender.as_str(),
            format!("{}.>", subjects::inbox_prefix(book, sender)),
        );
        grant.allow_consumer(book, sender, StreamKind::Outcomes);
        if *role != Role::Channel {
            grant.subscriptions.push(subjects::event(book, ">"));
            grant.allow_consumer(book, sender, StreamKind::Events);
            let stream = StreamKind::Events.name(book);
            grant.allow([
                format!("$JS.API.STREAM.INFO.{stream}"),
                "$JS.API.STREAM.NAMES".into(),
                ACCOUNT_INFO.into(),
            ]);
        }
        grant
    }

    fn allow(&mut self, subjects: impl IntoIterator<Item = String>) {
        self.routes
            .extend(subjects.into_iter().map(|subject| Route {
                from: subject.clone(),
                to: subject,
            }));
    }

    /// One durable consumer, named after the sender. `intake` vets a request to make it.
    fn allow_consumer(&mut self, book: &BookName, sender: &SenderName, kind: StreamKind) {
        let consumer = format!("{}.{sender}", kind.name(book));
        self.allow(
            ["INFO", "DELETE", "MSG.NEXT"]
                .map(|call| format!("$JS.API.CONSUMER.{call}.{consumer}")),
        );
        // The subject of an acknowledgement has an older and a newer form.
        self.allow([
            format!("$JS.ACK.{consumer}.*.*.*.*.*"),
            format!("$JS.ACK.*.*.{consumer}.*.*.*.*.>"),
        ]);
        let vetted = subjects::consumer(book, sender, kind.noun());
        self.routes.extend([
            Route {
                from: format!("$JS.API.CONSUMER.CREATE.{consumer}"),
                to: vetted.clone(),
            },
            Route {
                from: format!("$JS.API.CONSUMER.CREATE.{consumer}.>"),
                to: format!("{vetted}.>"),
            },
            Route {
                from: format!("$JS.API.CONSUMER.DURABLE.CREATE.{consumer}"),
                to: vetted,
            },
        ]);
    }

    fn account(mut self, book: &BookName, book_account: &str, mut user: Value) -> Value {
        let publish: Vec<&String> = self.routes.iter().map(|route| &route.from).collect();
        let subscribe: Vec<&String> = self.subscriptions.iter().chain([&self.inbox]).collect();
        user["permissions"] =
            json!({"publish": {"allow": publish}, "subscribe": {"allow": subscribe}});
        // Without this import, the broker answers every JetStream call itself: "not enabled for
        // account".
        if !self.routes.iter().any(|route| route.from == ACCOUNT_INFO) {
            self.allow([ACCOUNT_INFO.to_owned()]);
        }
        let services = self.routes.iter().map(|Route { from, to }| {
            let mut import = json!({"service": {"account": book_account, "subject": to}});
            if from != to {
                import["to"] = json!(from);
            }
            import
        });
        // Under the usual subjects a login hears the plain copies, which a stream of its own can
        // store.
        let streams = self.subscriptions.iter().map(|subject| {
            let copies = subjects::plain_copy(book, subject);
            json!({"stream": {"account": book_account, "subject": copies}, "to": subject})
        });
        json!({"users": [user], "imports": services.chain(streams).collect::<Vec<_>>()})
    }
}
