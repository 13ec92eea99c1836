//! The seven services in their order.

use cedent_service::{Pipeline, ServiceDefinition};
use std::sync::{Arc, LazyLock};

use crate::starter;

/// The pipeline, which is also the catalogue of every command, query and event.
pub fn pipeline() -> Arc<Pipeline> {
    static PIPELINE: LazyLock<Arc<Pipeline>> = LazyLock::new(|| {
        Arc::new(Pipeline::new(
            services(),
            cedent_intake::admit,
            starter::founding_commands,
        ))
    });
    PIPELINE.clone()
}

/// The same for a book in memory that is to start with no products.
pub fn pipeline_without_starter_products() -> Arc<Pipeline> {
    let no_commands = || Ok(Vec::new());
    Arc::new(Pipeline::new(services(), cedent_intake::admit, no_commands))
}

fn services() -> [ServiceDefinition; 7] {
    [
        ServiceDefinition::of::<cedent_intake::Intake>(),
        ServiceDefinition::of::<cedent_quoter::Quoter>(),
        ServiceDefinition::of::<cedent_underwriting::Underwriting>(),
        ServiceDefinition::of::<cedent_policies::Policies>(),
        ServiceDefinition::of::<cedent_coinsurance::Allocator>(),
        ServiceDefinition::of::<cedent_splitter::Splitter>(),
        ServiceDefinition::of::<cedent_settlement::Settlement>(),
    ]
}
