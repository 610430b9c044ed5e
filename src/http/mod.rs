//! The HTTP interface: a router per resource, behind one guard.

mod access;
mod app;
mod computations;
mod connection;
mod error;
mod events;
mod extract;
mod headers;
mod inspect;
mod jobs;
mod keys;
mod observe;
mod openapi;
mod probes;
mod problems;
mod router;
mod unread;
mod workbench;

pub use access::{Access, Policy, parse_origin};
pub use app::{App, Settings};
pub use connection::serve;
pub use error::ProblemDetails;
pub use keys::Keys;
pub use observe::install_metrics;
