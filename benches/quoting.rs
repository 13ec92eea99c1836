//! Indications and quotes through a running book, beside the bare broker.

use std::time::{Duration, Instant};

use async_nats::jetstream;
use async_nats::{Client, Subject};
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use tokio::runtime::Runtime;

use crate::harness::{Broker, Process, Sandbox};
use crate::measure::{figure, megabytes, percentile, ratio};
use crate::{portfolio, quotes};

const IN_FLIGHT: usize = 256;
const QUOTE: &str = "cedent.main.req.admin.quote.request";

/// A book running on a broker that syncs every write, and a client of both.
pub struct Running {
    pub up: Process,
    pub broker: Broker,
    client: Client,
    runtime: Runtime,
    quoted: std::cell::Cell<u64>,
}

impl Running {
    pub fn start(sandbox: &Sandbox, data: &str) -> Self {
        let broker = Broker::start();
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .unwrap();
        let up = sandbox.up(&["--data", data, "--nats", &broker.url]);
        let client = runtime.block_on(async_nats::connect(&broker.url)).unwrap();
        Self {
            up,
            broker,
            client,
            runtime,
            quoted: 0.into(),
        }
    }

    fn quote_commands(&self, count: u64) -> Vec<Bytes> {
        let first = self.quoted.replace(self.quoted.get() + count);
        let mut random = fastrand::Rng::with_seed(first);
        let command = |number| {
            let mut request = quotes::machinery(&mut random);
            request["quote"] = format!("Q{number:08}").into();
            portfolio::command(format_args!("q{number:08}"), "quote.request", request)
                .to_string()
                .into()
        };
        (first..first + count).map(command).collect()
    }

    /// Each request's milliseconds, and the requests a second. Every reply must hold `expected`.
    fn requests(
        &self,
        subject: &'static str,
        bodies: impl Iterator<Item = Bytes>,
        in_flight: usize,
        expected: &str,
    ) -> (Vec<f64>, f64) {
        let one = async |body| {
            let sent = Instant::now();
            let reply = self
                .client
                .request(Subject::from_static(subject), body)
                .await
                .unwrap();
            let text = std::str::from_utf8(&reply.payload).unwrap();
            assert!(text.contains(expected), "{text}");
            sent.elapsed().as_secs_f64() * 1e3
        };
        let started = Instant::now();
        let latencies: Vec<f64> = self.runtime.block_on(
            stream::iter(bodies)
                .map(one)
                .buffer_unordered(in_flight)
                .collect(),
        );
        let rate = latencies.len() as f64 / started.elapsed().as_secs_f64();
        (latencies, rate)
    }

    /// The milliseconds of quotes sent one at a time, twenty a second, while `busy` holds.
    pub fn quotes_while(&self, mut busy: impl FnMut() -> bool) -> Vec<f64> {
        let paced = self.quote_commands(20_000).into_iter().take_while(|_| {
            std::thread::sleep(Duration::from_millis(50));
            busy()
        });
        self.requests(QUOTE, paced, 1, "quote.offered").0
    }

    /// Waits until the event stream has stopped growing, so that one measurement does not pay for
    /// the one before.
    pub fn let_settle(&self) {
        let last = || {
            self.runtime.block_on(async {
                jetstream::new(self.client.clone())
                    .get_stream("cedent-main-events")
                    .await
                    .unwrap()
                    .cached_info()
                    .state
                    .last_sequence
            })
        };
        let mut before = 0;
        while std::mem::replace(&mut before, last()) != before {
            std::thread::sleep(Duration::from_millis(300));
        }
    }
}

pub fn indications() {
    let sandbox = Sandbox::new();
    let book = Running::start(&sandbox, "book");
    let mut random = fastrand::Rng::with_seed(1);
    let bodies: Vec<Bytes> = (0..100_000)
        .map(|_| quotes::machinery(&mut random).to_string().into())
        .collect();
    let subject = "cedent.main.indicate.admin";
    let reply = book
        .runtime
        .block_on(book.client.request(subject, bodies[0].clone()))
        .unwrap()
        .payload;

    let echo = Runtime::new().unwrap();
    let client = echo
        .block_on(async_nats::connect(&book.broker.url))
        .unwrap();
    let mut requests = echo.block_on(client.subscribe("echo")).unwrap();
    echo.block_on(client.flush()).unwrap();
    echo.spawn(async move {
        while let Some(request) = requests.next().await {
            client
                .publish(request.reply.unwrap(), reply.clone())
                .await
                .unwrap();
        }
    });
    let mut ours = Vec::new();
    let mut bare = Vec::new();
    for _ in 0..3 {
        ours.push(
            book.requests(subject, bodies.iter().cloned(), IN_FLIGHT, "premium")
                .1,
        );
        bare.push(
            book.requests("echo", bodies.iter().cloned(), IN_FLIGHT, "premium")
                .1,
        );
    }
    ratio(
        "Indications, 256 in flight, beside a NATS echo",
        percentile(&mut ours, 50),
        percentile(&mut bare, 50),
        "/s",
    );
}

pub fn durable() {
    let sandbox = Sandbox::new();
    let book = Running::start(&sandbox, "book");
    let config = jetstream::stream::Config {
        name: "bare".into(),
        subjects: vec!["bare".into()],
        ..Default::default()
    };
    book.runtime.block_on(async {
        jetstream::new(book.client.clone())
            .create_stream(config)
            .await
            .unwrap()
    });
    let measure = |subject, count, in_flight, expected| {
        book.let_settle();
        book.requests(
            subject,
            book.quote_commands(count).into_iter(),
            in_flight,
            expected,
        )
    };

    let (mut bare, _) = measure("bare", 3000, 1, "seq");
    let (mut ours, _) = measure(QUOTE, 3000, 1, "quote.offered");
    for percent in [50, 99] {
        let what = format!("One durable quote at a time, p{percent}, beside one synced publish");
        ratio(
            &what,
            percentile(&mut ours, percent),
            percentile(&mut bare, percent),
            " ms",
        );
    }
    let (_, bare) = measure("bare", 20_000, IN_FLIGHT, "seq");
    let (_, ours) = measure(QUOTE, 100_000, IN_FLIGHT, "quote.offered");
    ratio(
        "Durable quotes, 256 in flight, beside synced publishes",
        ours,
        bare,
        "/s",
    );
}

pub fn million_quotes() {
    let sandbox = Sandbox::new();
    let book = Running::start(&sandbox, "book");
    let after_each_tenth = |_| {
        book.requests(
            QUOTE,
            book.quote_commands(100_000).into_iter(),
            IN_FLIGHT,
            "quote.offered",
        );
        megabytes(book.up.id(), "VmRSS").unwrap()
    };
    let memory: Vec<f64> = (0..10).map(after_each_tenth).collect();
    ratio(
        "Memory after 1,000,000 quotes, beside that after 200,000",
        memory[9],
        memory[1],
        " MB",
    );
}

pub fn during_import() {
    let sandbox = Sandbox::new();
    let book = Running::start(&sandbox, "book");
    portfolio::write(
        &sandbox,
        "book.jsonl",
        portfolio::programme().chain(portfolio::business(0..100_000)),
    );
    let mut import = sandbox.start(&["send", "book.jsonl", "--nats", &book.broker.url]);
    let mut latencies = book.quotes_while(|| !import.has_ended());
    assert_eq!(import.wait(), Some(0));
    figure(
        "Live quotes while 100,000 policies are sent, p99",
        percentile(&mut latencies, 99),
        " ms",
    );
}
