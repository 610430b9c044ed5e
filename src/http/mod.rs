//! The HTTP interface: a router per resource, behind one guard.

mod access;
mod app;
mod connection;
mod error;
mod events;
mod extract;
mod inspect;
mod jobs;
mod keys;
mod observe;
mod openapi;
mod probes;
mod problems;
mod unread;
mod workbench;

use std::sync::Arc;

use axum::{Router, middleware};
use utoipa_axum::router::OpenApiRouter;

pub use access::{Access, Policy, parse_origin};
pub use app::{App, Settings};
pub use connection::serve;
pub use error::ProblemDetails;
pub use keys::Keys;
pub use observe::install_metrics;

/// Routes, with their part of the OpenAPI document.
type Routes = OpenApiRouter<Arc<App>>;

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

fn router(app: Arc<App>) -> Router {
    let authenticate = middleware::from_fn_with_state(app.clone(), access::authenticate);
    let routes = protected().route_layer(authenticate).merge(open());
    let (router, described) = routes.split_for_parts();
    let mut router = router
        .merge(openapi::reference(described))
        .merge(workbench::routes())
        .layer(middleware::from_fn_with_state(
            app.clone(),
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
