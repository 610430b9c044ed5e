//! How a server or a worker logs in to NATS.

use std::path::PathBuf;

use clap::Args;
use clap::builder::BoolishValueParser;

use super::outcome::BadInput;
use crate::fleet::{Address, Security};

#[derive(Args)]
#[command(next_help_heading = "Fleet")]
pub struct Login {
    /// Log in to NATS with this `.creds` file
    #[arg(long, env = "SUREBOUND_NATS_CREDS", value_name = "FILE")]
    nats_creds: Option<PathBuf>,
    /// Trust these authorities (PEM) for NATS, instead of the system's
    #[arg(long, env = "SUREBOUND_NATS_CA", value_name = "FILE")]
    nats_ca: Option<PathBuf>,
    /// Show NATS this client certificate (PEM)
    #[arg(
        long,
        env = "SUREBOUND_NATS_CERT",
        value_name = "FILE",
        requires = "nats_key"
    )]
    nats_cert: Option<PathBuf>,
    /// The private key (PEM) of that certificate
    #[arg(
        long,
        env = "SUREBOUND_NATS_KEY",
        value_name = "FILE",
        requires = "nats_cert"
    )]
    nats_key: Option<PathBuf>,
    /// Begin with the TLS handshake, for a NATS with `handshake_first`
    #[arg(long, env = "SUREBOUND_NATS_TLS_FIRST", value_parser = BoolishValueParser::new())]
    nats_tls_first: bool,
}

impl Login {
    pub fn at(&self, urls: &str) -> Result<Address, BadInput> {
        let security = Security {
            credentials: self.nats_creds.clone(),
            authorities: self.nats_ca.clone(),
            certificate_and_key: self.nats_cert.clone().zip(self.nats_key.clone()),
            tls_first: self.nats_tls_first,
        };
        Address::new(urls, security).map_err(BadInput::because)
    }
}
