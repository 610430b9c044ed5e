//! Who may use the server, and as whom.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::header::{
    AUTHORIZATION, CONTENT_TYPE, HOST, LOCATION, ORIGIN, RETRY_AFTER, WWW_AUTHENTICATE,
};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, Method};
use axum::middleware::Next;
use axum::response::Response;
use tokio::sync::Semaphore;
use tower_http::cors::CorsLayer;
use url::Url;

use super::error::Error;
use super::headers::{IDEMPOTENCY_KEY, LAST_EVENT_ID, REQUEST_ID};
use super::keys::{DEFAULT_OWNER, Keys};

pub enum Policy {
    /// Open to the programs on this machine. A web page is kept out by its `Origin`, or by its
    /// `Host` if it has pointed a name of its own at the loopback address.
    Loopback,
    /// Open to whoever can connect, except a web page from elsewhere.
    Open,
    /// A web page has no key, so needs no other check.
    Keys(Keys),
}

/// On whose behalf a request is made. Protected routes find it among the extensions.
#[derive(Clone)]
pub struct Owner {
    pub name: Arc<str>,
    /// A permit for each event stream that the owner may still open.
    pub streams: Arc<Semaphore>,
}

pub struct Access {
    policy: Policy,
    /// The other sites whose pages may call the API.
    origins: Vec<HeaderValue>,
    owners: HashMap<String, Owner>,
}

impl Access {
    pub fn new(policy: Policy, origins: Vec<HeaderValue>, max_streams: usize) -> Self {
        let owner = |name: &str| {
            let streams = Arc::new(Semaphore::new(max_streams));
            let name: Arc<str> = name.into();
            (name.to_string(), Owner { name, streams })
        };
        let owners = match &policy {
            Policy::Keys(keys) => keys.owners().map(owner).collect(),
            Policy::Loopback | Policy::Open => [owner(DEFAULT_OWNER)].into(),
        };
        Self {
            policy,
            origins,
            owners,
        }
    }

    pub(super) fn cors(&self) -> Option<CorsLayer> {
        let accepted = [
            AUTHORIZATION,
            CONTENT_TYPE,
            IDEMPOTENCY_KEY,
            LAST_EVENT_ID,
            REQUEST_ID,
        ];
        let layer = CorsLayer::new()
            .allow_origin(self.origins.clone())
            .allow_methods([Method::GET, Method::POST, Method::DELETE])
            .allow_headers(accepted)
            .expose_headers([LOCATION, RETRY_AFTER, WWW_AUTHENTICATE, REQUEST_ID])
            .max_age(Duration::from_secs(600));
        (!self.origins.is_empty()).then_some(layer)
    }

    fn owner(&self, headers: &HeaderMap) -> Result<&Owner, Error> {
        let name = match &self.policy {
            Policy::Loopback | Policy::Open => DEFAULT_OWNER,
            Policy::Keys(keys) => {
                let key = bearer(headers).ok_or(Error::NoKey)?;
                keys.owner_of(key.as_bytes()).ok_or(Error::WrongKey)?
            }
        };
        Ok(&self.owners[name])
    }

    fn check_site(&self, headers: &HeaderMap) -> Result<(), Error> {
        let host = headers.get(HOST);
        match self.policy {
            Policy::Keys(_) => return Ok(()),
            Policy::Loopback if !host.is_none_or(is_loopback) => {
                return Err(Error::Forbidden(
                    "without keys this server answers only to localhost; \
                     to reach it by another name, start it with --api-keys-file",
                ));
            }
            Policy::Loopback | Policy::Open => {}
        }
        let welcome = |origin| self.origins.contains(origin) || is_own(origin, host);
        if !headers.get_all(ORIGIN).iter().all(welcome) {
            return Err(Error::Forbidden(
                "pages from other sites may not call this server, unless --cors-origin lists them",
            ));
        }
        Ok(())
    }
}

pub async fn authenticate(
    State(access): State<Arc<Access>>,
    mut request: Request,
    next: Next,
) -> Result<Response, Error> {
    let owner = access.owner(request.headers())?.clone();
    tracing::Span::current().record("owner", &*owner.name);
    request.extensions_mut().insert(owner);
    Ok(next.run(request).await)
}

pub async fn refuse_foreign_pages(
    State(access): State<Arc<Access>>,
    request: Request,
    next: Next,
) -> Result<Response, Error> {
    access.check_site(request.headers())?;
    Ok(next.run(request).await)
}

/// An origin from the settings, spelt as a browser sends it.
pub fn parse_origin(text: &str) -> Result<HeaderValue, &'static str> {
    let expected = "an origin looks like https://app.example.com, with no path and no wildcard";
    let url = Url::parse(text).map_err(|_| expected)?;
    if !url.origin().is_tuple() || url.path() != "/" || text.contains('*') {
        return Err(expected);
    }
    HeaderValue::try_from(url.origin().ascii_serialization()).map_err(|_| expected)
}

fn bearer(headers: &HeaderMap) -> Option<&str> {
    let (scheme, key) = headers.get(AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then(|| key.trim())
}

fn is_loopback(host: &HeaderValue) -> bool {
    Authority::try_from(host.as_bytes()).is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost")
            || name.parse().is_ok_and(|ip: IpAddr| ip.is_loopback())
    })
}

/// Either scheme will do, since a proxy may have taken off the TLS.
fn is_own(origin: &HeaderValue, host: Option<&HeaderValue>) -> bool {
    let origin = origin.as_bytes();
    let site = origin
        .strip_prefix(b"http://")
        .or(origin.strip_prefix(b"https://"));
    site.zip(host)
        .is_some_and(|(site, host)| site.eq_ignore_ascii_case(host.as_bytes()))
}
