//! Every route, and the layers around them.

use std::sync::Arc;

use axum::{Router, middleware};

use super::app::{App, Routes};
use super::{
    access, error, events, inspect, jobs, observe, openapi, probes, problems, unread, workbench,
};

/// What needs a key, where the server has keys.
fn protected() -> Routes {
    Routes::new()
        .merge(jobs::routes())
        .merge(events::routes())
        .merge(problems::routes())
        .merge(inspect::routes())
        .merge(observe::routes())
}

/// What anyone may fetch.
fn open() -> Routes {
    Routes::new().merge(probes::routes())
}

pub fn router(app: Arc<App>) -> Router {
    let authenticate = middleware::from_fn_with_state(app.access.clone(), access::authenticate);
    let routes = protected().route_layer(authenticate).merge(open());
    let (router, described) = routes.split_for_parts();
    let mut router = router
        .merge(openapi::reference(described))
        .merge(workbench::routes())
        .layer(middleware::from_fn_with_state(
            app.access.clone(),
            access::refuse_foreign_pages,
        ))
        .with_state(app.clone());
    // Around the whole router, so that these also see its own 404 and 405, with their headers.
    router = Router::new()
        .fallback_service(router.layer(middleware::from_fn(observe::name_route)))
        .layer(middleware::map_response(error::explain_rejection));
    if let Some(cors) = app.access.cors() {
        router = router.layer(cors);
    }
    router
        .layer(middleware::from_fn(observe::trace))
        .layer(middleware::from_fn(unread::announce_closing))
}
