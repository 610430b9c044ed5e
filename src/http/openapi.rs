//! The OpenAPI document, and the reference page that shows it without a network.

use std::sync::Arc;

use axum::Router;
use utoipa::OpenApi;
use utoipa::openapi::path::Operation;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{self, Content, Ref, RefOr, Response};
use utoipa_swagger_ui::{Config, SwaggerUi};

use super::app::App;
use super::error::{MEDIA_TYPE, ProblemDetails};
use crate::SweepPoint;

#[derive(OpenApi)]
#[openapi(
    info(title = "surebound"),
    // A point holds a result, so it is not collected from one.
    components(schemas(ProblemDetails, SweepPoint)),
    // A server on loopback needs no key.
    security(("key" = []), ()),
    tags(
        (name = "Jobs", description = "Submit a problem, watch its bound rise, read the answer."),
        (name = "Problems", description = "Work with a problem without solving it."),
        (name = "Pictures", description = "What the workbench draws. Each does a bounded amount of work."),
        (name = "Operations", description = "Probes and metrics."),
    ),
)]
struct Outline;

/// Serves `/openapi.json` and `/docs` for the routes that `described` lists.
pub fn reference(described: openapi::OpenApi) -> Router<Arc<App>> {
    let mut document = Outline::openapi().merge_from(described);
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    let components = document.components.get_or_insert_default();
    components.add_security_scheme("key", bearer);
    for (path, item) in &mut document.paths.paths {
        let operations = [&mut item.get, &mut item.post, &mut item.delete];
        for operation in operations.into_iter().flatten() {
            add_errors(path, operation);
        }
    }
    // The default validator is a service on the internet.
    let config = Config::default().validator_url("none").use_base_layout();
    let page = SwaggerUi::new("/docs").config(config);
    page.url("/openapi.json", document).into()
}

/// Adds the errors that follow from what an operation takes, and gives every error its schema.
fn add_errors(path: &str, operation: &mut Operation) {
    let has_body = operation.request_body.is_some();
    let has_input = has_body || operation.parameters.is_some();
    let errors = [
        ("400", has_body, "The body is not JSON."),
        (
            "401",
            operation.security.is_none(),
            "The key is missing or wrong.",
        ),
        (
            "403",
            true,
            "The server has no keys, and the `Origin` or `Host` is foreign.",
        ),
        ("404", path.contains("{id}"), "You have no such job."),
        ("408", has_body, "The body came too slowly."),
        ("413", has_body, "The body is too large."),
        (
            "422",
            has_input,
            "The request is invalid. `errors` lists every fault.",
        ),
        (
            "503",
            path.starts_with("/v1/jobs") || path == "/readyz",
            "Storage has failed, or the server is shutting down.",
        ),
    ];
    let responses = &mut operation.responses.responses;
    for (status, _, description) in errors.into_iter().filter(|(_, applies, _)| *applies) {
        let response = || Response::new(description).into();
        responses.entry(status.into()).or_insert_with(response);
    }
    for (status, response) in responses {
        if let (RefOr::T(response), true) = (response, status.as_str() >= "400") {
            let content = Content::new(Some(Ref::from_schema_name("ProblemDetails")));
            response.content.insert(MEDIA_TYPE.into(), content.into());
        }
    }
}
