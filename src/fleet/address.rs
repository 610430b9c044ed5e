//! Where NATS is, and how to log in. No error quotes a URL or a file, since they hold secrets.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use async_nats::{Auth, AuthError, ConnectOptions, ServerAddr};
use percent_encoding::percent_decode_str;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use url::Url;

use super::credentials::Credentials;

const SCHEMES: [&str; 2] = ["nats://", "tls://"];

/// The files are read again at each connection, so they may be renewed in place.
pub struct Security {
    pub credentials: Option<PathBuf>,
    pub authorities: Option<PathBuf>,
    pub certificate_and_key: Option<(PathBuf, PathBuf)>,
    pub tls_first: bool,
}

/// A user and a password, or a token alone.
type Login = (String, Option<String>);

pub struct Address {
    pub(super) servers: Vec<ServerAddr>,
    login: Option<Login>,
    security: Security,
}

impl Address {
    /// Each URL has `nats://` or `tls://`, then `user:password@`, `token@` or neither, then the
    /// host. A login that is given once serves for all of them.
    pub fn new(urls: &str, security: Security) -> Result<Self> {
        let (mut servers, mut login) = (Vec::new(), None);
        for url in split(urls) {
            let (server, own) = parse(url)?;
            ensure!(
                own.is_none() || login.is_none() || own == login,
                "--nats has two different logins"
            );
            servers.push(server);
            login = login.or(own);
        }
        if let Some(file) = &security.authorities {
            check::<CertificateDer>("--nats-ca", file, "certificate")?;
        }
        if let Some((certificate, key)) = &security.certificate_and_key {
            check::<CertificateDer>("--nats-cert", certificate, "certificate")?;
            check::<PrivateKeyDer>("--nats-key", key, "private key")?;
        }
        if let Some(file) = &security.credentials {
            Credentials::read(file)?;
        }
        Ok(Self {
            servers,
            login,
            security,
        })
    }

    pub(super) fn options(&self) -> ConnectOptions {
        let mut options = match (self.security.credentials.clone(), self.login.clone()) {
            (Some(file), login) => ConnectOptions::with_auth_callback(move |nonce| {
                let auth = Credentials::read(&file).and_then(|found| found.sign(&nonce));
                let auth = auth.map(|auth| with_login(auth, login.clone()));
                std::future::ready(auth.map_err(|error| AuthError::new(format!("{error:#}"))))
            }),
            (None, Some((user, Some(password)))) => {
                ConnectOptions::with_user_and_password(user, password)
            }
            (None, Some((token, None))) => ConnectOptions::with_token(token),
            (None, None) => ConnectOptions::new(),
        };
        if let Some(file) = self.security.authorities.clone() {
            options = options.add_root_certificates(file).require_tls(true);
        }
        if let Some((certificate, key)) = self.security.certificate_and_key.clone() {
            options = options
                .add_client_certificate(certificate, key)
                .require_tls(true);
        }
        if self.security.tls_first {
            options = options.tls_first();
        }
        options.name("surebound")
    }
}

fn with_login(mut auth: Auth, login: Option<Login>) -> Auth {
    match login {
        Some((token, None)) => auth.token = Some(token),
        Some((user, password)) => (auth.username, auth.password) = (Some(user), password),
        None => {}
    }
    auth
}

/// A comma that no scheme follows may be part of a password.
fn split(mut urls: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    let begins_url = |rest: &str| {
        SCHEMES
            .iter()
            .any(|scheme| rest.trim_start().starts_with(scheme))
    };
    while let Some((at, _)) = urls
        .match_indices(',')
        .find(|(at, _)| begins_url(&urls[at + 1..]))
    {
        parts.push(urls[..at].trim());
        urls = &urls[at + 1..];
    }
    parts.push(urls.trim());
    parts
}

fn parse(text: &str) -> Result<(ServerAddr, Option<Login>)> {
    let expected = "--nats must look like nats://[user:password@]host[:port] or tls://..., with commas \
        between several, and with any of / ? # @ % in a password percent-encoded";
    let mut url = Url::parse(text).context(expected)?;
    let is_host = url.host_str().is_some_and(|host| !host.contains(','));
    // Such a URL has had the rest of its password taken for a path.
    let is_cut = url[url::Position::BeforePath..].contains('@');
    ensure!(
        matches!(url.scheme(), "nats" | "tls") && is_host && !is_cut,
        expected
    );
    let decode = |part| percent_decode_str(part).decode_utf8_lossy().into_owned();
    let login = (decode(url.username()), url.password().map(decode));
    url.set_password(None).and(url.set_username("")).ok();
    Ok((
        ServerAddr::from_url(url)?,
        Some(login).filter(|login| *login != Login::default()),
    ))
}

fn check<Pem: PemObject>(flag: &str, file: &Path, what: &str) -> Result<()> {
    let text = fs::read(file).with_context(|| format!("{flag}: cannot read {}", file.display()))?;
    let is_there = Pem::from_pem_slice(&text).is_ok();
    ensure!(is_there, "{flag}: {} has no {what} in PEM", file.display());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn address(urls: &str) -> Result<Address> {
        let security = Security {
            credentials: None,
            authorities: None,
            certificate_and_key: None,
            tls_first: false,
        };
        Address::new(urls, security)
    }

    #[test]
    fn a_list_shares_its_login_and_a_password_keeps_its_comma() {
        let found = address("nats://a:1, tls://me:x,y%2F@b,nats://c").unwrap();
        let hosts: Vec<_> = found.servers.iter().map(ServerAddr::host).collect();
        assert_eq!(hosts, ["a", "b", "c"]);
        assert_eq!(found.login, Some(("me".into(), Some("x,y/".into()))));
    }

    #[test]
    fn a_bad_list_is_refused_without_its_secrets() {
        for urls in [
            "nats://secret@a,nats://other@b",
            "nats://secret@a,b",
            "nats://me:12/secret@a",
            "",
        ] {
            let error = format!("{:#}", address(urls).err().expect(urls));
            assert!(
                error.contains("--nats") && !error.contains("secret"),
                "{error}"
            );
        }
    }
}
