//! Problems without jobs: checking one, and examples.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use serde::Serialize;
use serde_json::value::RawValue;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::app::{App, Routes};
use super::error::Error;
use super::extract::Body;
use crate::Description;
use crate::model::{EXAMPLES, ProblemSchema};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(validate_problem))
        .routes(routes!(list_examples))
}

/// Check a problem
///
/// Stores nothing. A bad problem gets the error that submitting it would get.
#[utoipa::path(
    post, path = "/v1/validate", tag = "Problems", request_body = ProblemSchema,
    responses((status = 200, description = "The problem as understood, with any warnings.", body = Description)),
)]
async fn validate_problem(
    State(app): State<Arc<App>>,
    Body(body): Body,
) -> Result<Json<Description>, Error> {
    let described = app.with_problem(body, |_, problem, interrupt| {
        problem.describe_unless(interrupt).ok_or(Error::Interrupted)
    });
    Ok(Json(described.await?))
}

/// Problems to start from.
#[derive(Serialize, ToSchema)]
struct Examples {
    /// Each can be posted as it is.
    #[schema(value_type = Vec<ProblemSchema>)]
    examples: Vec<&'static RawValue>,
}

/// List example problems
#[utoipa::path(
    get, path = "/v1/examples", tag = "Problems",
    responses((status = 200, description = "Problems ready to post.", body = Examples)),
)]
async fn list_examples() -> Json<Examples> {
    let raw = |text| serde_json::from_str(text).expect("the examples are JSON");
    let examples = EXAMPLES.iter().copied().map(raw).collect();
    Json(Examples { examples })
}
