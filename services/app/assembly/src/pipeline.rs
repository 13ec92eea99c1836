//! The seven services in their order.

use cedent_service::{Pipeline, ServiceDefinition};
use std::sync::{Arc, LazyLock};

use crate::starter;

/// The pipeline, which is also the catalogue of every command, query and event.
pub fn pipeline() -> Arc<Pipeline> {
    static PIPELINE: LazyLock<Arc<Pipeline>> = LazyLock::new(|| {
        let services = [
            ServiceDefinition::of::<cedent_intake::Intake>(),
            ServiceDefinition::of::<cedent_quoter::Quoter>(),
            ServiceDefinition::of::<cedent_underwriting::Underwriting>(),
            ServiceDefinition::of::<cedent_policies::Policies>(),
            ServiceDefinition::of::<cedent_coinsurance::Allocator>(),
            ServiceDefinition::of::<cedent_splitter::Splitter>(),
            ServiceDefinition::of::<cedent_settlement::Settlement>(),
        ];
        Arc::new(Pipeline::new(
            services,
            cedent_intake::admit,
            starter::founding_commands,
        ))
    });
    PIPELINE.clone()
}
