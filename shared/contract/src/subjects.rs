//! The NATS subjects of a book. Each part may also be a wildcard.

use std::fmt::Display;

use crate::{BookName, SenderName};

/// The last part of a subject that leaves the command's type to its body.
pub const ANY_TYPE: &str = "_";

/// Where a command is published, to be kept until `intake` takes it.
pub fn command(book: &BookName, sender: impl Display, kind: &str) -> String {
    format!("cedent.{book}.cmd.{sender}.{kind}")
}

/// Where a command is sent as a request, whose reply is the outcome.
pub fn request(book: &BookName, sender: impl Display, kind: &str) -> String {
    format!("cedent.{book}.req.{sender}.{kind}")
}

/// Where the outcomes of a sender's commands are published.
pub fn outcomes(book: &BookName, sender: impl Display) -> String {
    format!("cedent.{book}.out.{sender}")
}

/// Where a sales channel hears what others have decided about its business.
pub fn channel_events(book: &BookName, sender: impl Display) -> String {
    format!("cedent.{book}.channel.{sender}")
}

/// Where events of one type are published.
pub fn event(book: &BookName, kind: &str) -> String {
    format!("cedent.{book}.evt.{kind}")
}

/// Where a copy of an event or outcome is published without the headers of its atomic batch, which
/// would make any other stream refuse it. `subject` is the one that the original has.
pub fn plain_copy(book: &BookName, subject: &str) -> String {
    let rest = subject.splitn(3, '.').last().unwrap_or(subject);
    format!("cedent.{book}.plain.{rest}")
}

/// Where a sender asks for a price that is not recorded.
pub fn indication(book: &BookName, sender: impl Display) -> String {
    format!("cedent.{book}.indicate.{sender}")
}

/// Where a sender asks a query.
pub fn query(book: &BookName, sender: impl Display, name: &str) -> String {
    format!("cedent.{book}.query.{sender}.{name}")
}

/// Where a sender's account at the broker leads its requests for a consumer of `outcomes` or
/// `events`.
pub fn consumer(book: &BookName, sender: impl Display, stream: &str) -> String {
    format!("cedent.{book}.consumer.{sender}.{stream}")
}

/// What a sender's reply subjects start with, less the final dot.
pub fn inbox_prefix(book: &BookName, sender: &SenderName) -> String {
    format!("_INBOX.{book}.{sender}")
}

/// Whether a service may send this sender's reply to `reply`.
pub fn may_reply_to(book: &BookName, sender: &SenderName, reply: &str) -> bool {
    // The broker would close the connection of a service that used one much longer.
    const LONGEST: usize = 512;
    // Only the broker can give this prefix. It leads back into the account that the request came
    // from.
    if reply.starts_with("_R_.") {
        return true;
    }
    if reply.len() > LONGEST {
        return false;
    }
    let Some(rest) = reply.strip_prefix("_INBOX.") else {
        return false;
    };
    let mut tokens = rest.splitn(3, '.');
    *sender == SenderName::ADMIN
        || (tokens.next() == Some(book.as_str())
            && tokens.next() == Some(sender.as_str())
            && tokens.next().is_some())
}

/// The sender that a command, indication or query subject names, and the type or name after it.
pub fn sender_and_kind(subject: &str) -> Option<(SenderName, &str)> {
    let mut tokens = subject.splitn(5, '.').skip(3);
    Some((
        tokens.next()?.parse().ok()?,
        tokens.next().unwrap_or_default(),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replies_go_only_to_the_senders_inbox() {
        let web: SenderName = "web".parse().unwrap();
        for (sender, reply, allowed) in [
            (&web, "_INBOX.main.web.abc.1", true),
            (&web, "_INBOX.main.website.abc", false),
            (&web, "_INBOX.abc", false),
            (&web, "cedent.main.evt.policy.bound", false),
            (&SenderName::ADMIN, "_INBOX.abc", true),
            (&SenderName::ADMIN, "cedent.main.evt.policy.bound", false),
        ] {
            assert_eq!(
                may_reply_to(&BookName::MAIN, sender, reply),
                allowed,
                "{sender} {reply}"
            );
        }
    }
}
