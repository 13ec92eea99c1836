//! Reaching the broker.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::time::Duration;

use async_nats::{ConnectErrorKind, ConnectOptions, ServerAddr};
use cedent_contract::{BookName, SenderName, subjects};

use crate::stream_settings::StreamConfigs;
use crate::wire::BATCH_MESSAGES;
use crate::{Error, Result};

/// Older servers ignore the stream settings that we rely on. It is major, minor and patch.
pub const LEAST_BROKER_VERSION: (u64, u64, u64) = (2, 12, 1);
/// Older servers sync their disk for each message of an atomic batch, and not once for all.
pub const FAST_BROKER_VERSION: (u64, u64, u64) = (2, 15, 0);

/// Where the broker is, and how to prove who we are.
#[derive(Clone, Default)]
pub struct Login {
    /// One URL, or several apart by commas. A user and password in it are used.
    pub url: String,
    /// It goes before any in the URL.
    pub user_and_password: Option<(String, String)>,
    /// A file with a JWT and its seed.
    pub credentials: Option<PathBuf>,
    /// A file with an nkey seed.
    pub nkey: Option<PathBuf>,
    /// The certificate that signed the broker's. With it, TLS is required.
    pub tls_ca: Option<PathBuf>,
    /// The files of our own certificate and its private key. With them, TLS is required.
    pub tls_cert_and_key: Option<(PathBuf, PathBuf)>,
}

/// The URLs without any secret in them.
impl fmt::Display for Login {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let without_login = |url: &str| match (url.split_once("://"), url.rsplit_once('@')) {
            (Some((scheme, _)), Some((_, host))) => format!("{scheme}://{host}"),
            (None, Some((_, host))) => host.to_owned(),
            (_, None) => url.to_owned(),
        };
        let urls: Vec<String> = self.url.split(',').map(without_login).collect();
        f.write_str(&urls.join(","))
    }
}

impl Login {
    /// Whether it holds a password, key or credentials.
    pub fn has_proof(&self) -> bool {
        self.user_and_password.is_some()
            || self.credentials.is_some()
            || self.nkey.is_some()
            || self.url.contains('@')
    }

    fn servers(&self) -> Result<Vec<ServerAddr>> {
        let parsed: Result<_, _> = self
            .url
            .split(',')
            .map(|url| url.trim().parse::<ServerAddr>())
            .collect();
        parsed.map_err(|_| {
            Error::broken(format_args!(
                "`{self}` is not a broker's URL, such as nats://127.0.0.1:4222"
            ))
        })
    }

    async fn options(&self, servers: &[ServerAddr]) -> Result<ConnectOptions> {
        let unreadable = |path: &PathBuf, cause| {
            Error::broken(format_args!("cannot read {}: {cause}", path.display()))
        };
        let in_url = servers.iter().find_map(|server| {
            Some((server.username()?.to_owned(), server.password()?.to_owned()))
        });
        let mut options = ConnectOptions::new();
        if let Some((user, password)) = self.user_and_password.clone().or(in_url) {
            options = options.user_and_password(user, password);
        }
        if let Some(path) = &self.credentials {
            options = options
                .credentials_file(path)
                .await
                .map_err(|cause| unreadable(path, cause))?;
        }
        if let Some(path) = &self.nkey {
            let seed = std::fs::read_to_string(path).map_err(|cause| unreadable(path, cause))?;
            options = options.nkey(seed.trim().to_owned());
        }
        if let Some(path) = &self.tls_ca {
            options = options
                .add_root_certificates(path.clone())
                .require_tls(true);
        }
        if let Some((cert, key)) = self.tls_cert_and_key.clone() {
            options = options.add_client_certificate(cert, key).require_tls(true);
        }
        Ok(options)
    }
}

/// A connection to one book's subjects. It reconnects by itself for as long as it lives.
#[derive(Clone)]
pub struct Connection {
    /// Clones share the one socket.
    pub nats: async_nats::Client,
    /// The book whose subjects it uses.
    pub book: BookName,
    /// The most messages that the broker is thought to take in one atomic batch.
    pub(crate) batch_limit: Arc<AtomicUsize>,
    /// Only `intake` has them, so no other service makes a stream with settings of its own.
    pub(crate) stream_configs: Option<Arc<StreamConfigs>>,
}

impl Connection {
    /// Replies come to `sender`'s inbox.
    pub async fn open(login: &Login, book: &BookName, sender: &SenderName) -> Result<Self> {
        let servers = login.servers()?;
        let nats = (login.options(&servers).await?)
            .name(format!("cedent {book} {sender}"))
            .custom_inbox_prefix(subjects::inbox_prefix(book, sender))
            .subscription_capacity(8192)
            .ping_interval(Duration::from_secs(5))
            .reconnect_delay_callback(|attempts| {
                Duration::from_millis(50 * (attempts.clamp(1, 20) as u64 - 1))
            })
            .event_callback(|event| async move {
                match event {
                    async_nats::Event::Connected
                    | async_nats::Event::Closed
                    | async_nats::Event::ClientError(_) => {
                        tracing::debug!("broker: {event}");
                    }
                    _ => tracing::warn!("broker: {event}"),
                }
            })
            .connect(servers)
            .await
            .map_err(|cause| {
                let wants_login =
                    cause.kind() == ConnectErrorKind::AuthorizationViolation && !login.has_proof();
                let hint = if wants_login {
                    "; it needs a login, such as --password-file or --creds"
                } else {
                    ""
                };
                Error::unavailable(format_args!(
                    "cannot connect to the broker at {login}: {cause}{hint}"
                ))
            })?;
        let (major, minor, patch) = LEAST_BROKER_VERSION;
        if !nats.is_server_compatible(major as i64, minor as i64, patch as i64) {
            let version = nats.server_info().version;
            return Err(Error::broken(format_args!(
                "the broker at {login} is nats-server {version}; {major}.{minor}.{patch} or later is needed"
            )));
        }
        Ok(Self {
            nats,
            book: book.clone(),
            batch_limit: Arc::new(BATCH_MESSAGES.into()),
            stream_configs: None,
        })
    }

    /// Logs a warning if the broker's version is one that stores batches slowly.
    pub(crate) fn warn_of_slow_broker(&self) {
        let (major, minor, patch) = FAST_BROKER_VERSION;
        if !self
            .nats
            .is_server_compatible(major as i64, minor as i64, patch as i64)
        {
            tracing::warn!(
                "the broker is nats-server {}, which syncs its disk for each message of a batch; \
                 imports and their events are many times faster with {major}.{minor} or later",
                self.nats.server_info().version
            );
        }
    }

    /// A subject that only the book's services use. Its `line` is the pipeline's name on the wire.
    pub(crate) fn internal_subject(&self, service: impl fmt::Display, topic: &str) -> String {
        format!("cedent.{}.line.{service}.{topic}", self.book)
    }

    /// Changes whenever the connection has been made anew.
    pub(crate) fn connects(&self) -> u64 {
        self.nats
            .statistics()
            .connects
            .load(std::sync::atomic::Ordering::Relaxed)
    }
}
