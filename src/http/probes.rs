//! Liveness and readiness.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::app::{App, Routes};
use super::error::Error;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(check_liveness))
        .routes(routes!(check_readiness))
}

/// A probe that passed.
#[derive(Serialize, ToSchema)]
struct Health {
    /// Always `ok`.
    status: &'static str,
}

const PASSED: Json<Health> = Json(Health { status: "ok" });

/// Is the server alive?
#[utoipa::path(
    get, path = "/healthz", tag = "Operations", security(()),
    responses((status = 200, description = "It is.", body = Health)),
)]
async fn check_liveness() -> Json<Health> {
    PASSED
}

/// Could a job be stored now?
#[utoipa::path(
    get, path = "/readyz", tag = "Operations", security(()),
    responses((status = 200, description = "A write reached the disk.", body = Health)),
)]
async fn check_readiness(State(app): State<Arc<App>>) -> Result<Json<Health>, Error> {
    app.jobs.ready().await?;
    Ok(PASSED)
}
