use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use async_nats::jetstream::consumer::{AckPolicy, pull};
use async_nats::{ConnectOptions, Event, Message, jetstream};
use futures_util::StreamExt;
use serde_json::Value;
use tokio::runtime::Runtime;

const TIMEOUT: Duration = Duration::from_secs(60);

/// A stock NATS client, which knows nothing of Cedent.
pub struct Nats {
    pub client: async_nats::Client,
    runtime: Runtime,
    server_errors: Receiver<String>,
}

impl Nats {
    pub fn open(url: &str) -> Self {
        Self::with(url, ConnectOptions::new()).unwrap()
    }

    pub fn with(url: &str, options: ConnectOptions) -> Result<Self, async_nats::ConnectError> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        let (error_sender, server_errors) = channel();
        let options = options
            .request_timeout(Some(TIMEOUT))
            .event_callback(move |event| {
                if let Event::ServerError(error) = event {
                    let _ = error_sender.send(error.to_string());
                }
                async {}
            });
        Ok(Self {
            client: runtime.block_on(options.connect(url))?,
            runtime,
            server_errors,
        })
    }

    #[track_caller]
    pub fn wait<T>(&self, future: impl IntoFuture<Output = T>) -> T {
        let limited = async { tokio::time::timeout(TIMEOUT, future).await };
        self.runtime.block_on(limited).expect("the broker answers")
    }

    pub fn jetstream(&self) -> jetstream::Context {
        let _inside = self.runtime.enter();
        let mut context = jetstream::new(self.client.clone());
        context.set_timeout(TIMEOUT);
        context
    }

    #[track_caller]
    pub fn request(&self, subject: &str, body: impl ToString) -> Value {
        let reply = self
            .wait(
                self.client
                    .request(subject.to_owned(), body.to_string().into()),
            )
            .unwrap();
        serde_json::from_slice(&reply.payload).unwrap()
    }

    /// The broker's next error message.
    #[track_caller]
    pub fn next_server_error(&self) -> String {
        self.server_errors
            .recv_timeout(TIMEOUT)
            .expect("the broker complains")
    }

    /// Every message that a stream holds on a subject now.
    pub fn stored(&self, stream: &str, subject: &str) -> Vec<Message> {
        let config = pull::Config {
            filter_subject: subject.into(),
            ack_policy: AckPolicy::None,
            ..Default::default()
        };
        let jetstream = self.jetstream();
        self.wait(async {
            let Ok(consumer) = jetstream.create_consumer_on_stream(config, stream).await else {
                return Vec::new();
            };
            let messages = consumer
                .messages()
                .await
                .unwrap()
                .take(consumer.cached_info().num_pending as usize);
            // A cluster that is choosing a leader gives an error, and the caller asks again.
            messages
                .take_while(|message| std::future::ready(message.is_ok()))
                .map(|message| message.unwrap().message)
                .collect()
                .await
        })
    }
}
