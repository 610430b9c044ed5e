//! `surebound health`, for images that have no curl.

use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::Args;

use super::flags::DEFAULT_ADDRESS;
use super::outcome::BadInput;

#[derive(Args)]
pub struct Flags {
    /// The address that the server listens on
    #[arg(long, env = "SUREBOUND_LISTEN", value_name = "HOST:PORT", default_value = DEFAULT_ADDRESS)]
    listen: String,
}

pub async fn run(flags: Flags) -> Result<ExitCode> {
    let url = local_url(resolve(&flags.listen).await?);
    let client = reqwest::Client::builder().no_proxy().tls_certs_only([]);
    let client = client.timeout(Duration::from_secs(4)).build()?;
    let answer = client.get(format!("{url}/readyz")).send().await;
    answer
        .and_then(reqwest::Response::error_for_status)
        .context("the server is not ready")?;
    Ok(ExitCode::SUCCESS)
}

/// The address that `--listen` names.
pub async fn resolve(listen: &str) -> Result<SocketAddr, BadInput> {
    let found = tokio::net::lookup_host(listen).await.ok();
    let first = found.and_then(|mut addresses| addresses.next());
    let expected = format!("--listen takes a host and a port, such as {DEFAULT_ADDRESS}");
    first.ok_or(BadInput(expected))
}

/// How to reach, from this machine, a server that listens on `address`.
pub fn local_url(mut address: SocketAddr) -> String {
    if address.ip().is_unspecified() {
        address.set_ip(match address {
            SocketAddr::V4(_) => Ipv4Addr::LOCALHOST.into(),
            SocketAddr::V6(_) => Ipv6Addr::LOCALHOST.into(),
        });
    }
    format!("http://{address}")
}
