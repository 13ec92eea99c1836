//! Posts to one address are handled in turn. So the second of two that arrive together sees what
//! the first has changed, and its form can refuse.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, Weak};

use axum::extract::{Request, State};
use axum::http::{Method, Uri};
use axum::middleware::Next;
use axum::response::Response;

use crate::lock::lock;

type Turn = tokio::sync::Mutex<()>;

/// The addresses that a post is being handled for.
#[derive(Clone, Default)]
pub struct Turns(Arc<Mutex<HashMap<Uri, Weak<Turn>>>>);

impl Turns {
    fn of(&self, address: &Uri) -> Arc<Turn> {
        let mut turns = lock(&self.0);
        turns.retain(|_, turn| turn.strong_count() > 0);
        let turn = turns.get(address).and_then(Weak::upgrade);
        let turn = turn.unwrap_or_default();
        turns.insert(address.clone(), Arc::downgrade(&turn));
        turn
    }
}

pub async fn wait_for_turn(State(turns): State<Turns>, request: Request, next: Next) -> Response {
    if request.method() != Method::POST {
        return next.run(request).await;
    }
    let turn = turns.of(request.uri());
    let _ours = turn.lock().await;
    next.run(request).await
}
