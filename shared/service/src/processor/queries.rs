//! How a processor answers a query, and checks a sender's role.

use std::panic::{AssertUnwindSafe, catch_unwind};

use cedent_contract::{Code, Fault, Role, Sender, SenderName};
use serde_json::Value;

use super::Processor;
use crate::{Arguments, Reply, Result, View, panic_fault};

impl Processor {
    /// Answers a query that this service has registered, after checking the sender's role.
    pub fn answer(&self, sender: &SenderName, name: &str, arguments: Arguments) -> Result<Reply> {
        let queries = &self.pipeline.definition(self.name).queries;
        let spec = queries
            .iter()
            .find(|spec| spec.name == name)
            .ok_or_else(|| Fault::not_found("query", name))?;
        // The role for a relayed query was checked by the service that was first asked.
        let roles = if spec.public {
            spec.roles
        } else {
            Role::EVERYONE
        };
        let view = View {
            trial: self,
            state: &self.state,
            journal: self.journal(),
            senders: &self.senders,
            sender: self.reader(sender, roles, name)?,
            today: self.today(),
            rules: self.progress.rules,
        };
        catch_unwind(AssertUnwindSafe(|| {
            (spec.run)(&self.service, &view, arguments)
        }))
        .unwrap_or_else(|panic| Err(panic_fault(panic.as_ref()).into()))
    }

    /// Answers a query from the seven processors of a pipeline, following it where it is relayed.
    pub fn answer_among(
        processors: &[&Processor],
        sender: &SenderName,
        name: &str,
        arguments: &Value,
    ) -> Result<String> {
        let pipeline = processors[0].pipeline();
        let first = processors[pipeline.query(name)?.service.index()];
        let mut reply = first.answer(sender, name, arguments.into())?;
        loop {
            match reply {
                Reply::Answer(json) => return Ok(json),
                Reply::Relay { name, arguments } => {
                    let service = pipeline
                        .answerer(name)
                        .ok_or_else(|| Fault::not_found("query", name))?;
                    let next = processors[service.index()];
                    reply = next.answer(sender, name, (&arguments).into())?;
                }
            }
        }
    }

    /// As [`Processor::authorise`], for an action that only reads: an auditor may do that too.
    pub fn reader(
        &self,
        name: &SenderName,
        roles: &[Role],
        action: &str,
    ) -> Result<&Sender, Fault> {
        let is_auditor = self
            .senders
            .get(name)
            .is_some_and(|sender| sender.role == Role::Auditor);
        let roles = if is_auditor { &[Role::Auditor] } else { roles };
        self.authorise(name, roles, action)
    }

    /// The sender, if it is not revoked and is an admin or has one of `roles`.
    pub fn authorise(
        &self,
        name: &SenderName,
        roles: &[Role],
        action: &str,
    ) -> Result<&Sender, Fault> {
        let forbidden =
            |message: std::fmt::Arguments| Err(Fault::new(Code::Forbidden, "", message));
        let Some(sender) = self.senders.get(name) else {
            return forbidden(format_args!(
                "the sender `{name}` has no role in this book; `sender.publish` gives one"
            ));
        };
        if sender.revoked {
            return forbidden(format_args!("the sender `{name}` has been revoked"));
        }
        let role = &sender.role;
        if *role == Role::Admin || roles.contains(role) {
            return Ok(sender);
        }
        let allowed: Vec<String> = roles
            .iter()
            .chain([&Role::Admin])
            .map(Role::to_string)
            .collect();
        forbidden(format_args!(
            "`{name}` has the role {role}; `{action}` is for {}",
            allowed.join(", ")
        ))
    }
}
