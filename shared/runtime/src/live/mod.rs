//! Services over NATS. Each has one thread for its processor, and tasks that bring it input and
//! publish from its journal.

mod arrival;
mod clock;
mod command_requests;
mod command_stream;
mod consumers;
mod context;
mod inspection;
mod link;
mod mark;
mod memory_budget;
mod metrics;
mod monitor;
mod publisher;
mod queries;
mod record;
mod refused_writes;
mod retry;
mod serving;
mod settings;
mod single_instance;
mod worker;

pub use clock::Clock;
pub use monitor::Monitor;
pub use serving::{Serving, serve};
pub use settings::Settings;
