//! Logging in to a real nats-server with certificates and with credentials.

use std::fs;
use std::path::Path;
use std::process::Command;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use nkeys::KeyPair;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::harness::problems::{padded, trivial};
use crate::harness::{Nats, Process, Server, surebound};

async fn assert_solves(url: &str, flags: &[&str]) {
    let server = Server::start(&[&["--nats", url], flags].concat()).await;
    let _worker = Nats::worker_at(url, flags).await;
    server.succeeded(&server.submit(trivial()).await).await;
}

async fn assert_warns(url: &str, flags: &[&str], cause: &str) {
    let worker = Process::start(surebound(&["worker", "--nats", url]).args(flags));
    worker.logged("cannot connect to NATS").await;
    let log = worker.stderr();
    assert!(
        log.lines()
            .any(|line| line.contains("WARN") && line.contains(cause)),
        "{log}"
    );
    assert!(!log.contains("secret"), "{log}");
}

/// Makes `NAME.pem` and `NAME.key`, signed by `ca` unless it is that.
fn certify(folder: &Path, name: &str) {
    let mut arguments = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 \
         -subj /CN={name} -keyout {name}.key -out {name}.pem"
    );
    if name != "ca" {
        arguments += " -CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
    }
    let made = Command::new("openssl")
        .args(arguments.split_whitespace())
        .current_dir(folder)
        .output();
    assert!(made.as_ref().unwrap().status.success(), "{made:?}");
}

#[tokio::test]
#[ignore = "needs nats-server and openssl"]
async fn a_private_authority_a_client_certificate_and_tls_first() {
    let folder = TempDir::new().unwrap();
    for name in ["ca", "server", "client"] {
        certify(folder.path(), name);
    }
    let [ca, server, server_key, client, client_key] = [
        "ca.pem",
        "server.pem",
        "server.key",
        "client.pem",
        "client.key",
    ]
    .map(|name| folder.path().join(name).display().to_string());
    let nats = Nats::with_password_and(&format!(
        "tls {{ cert_file: {server:?}, key_file: {server_key:?}, ca_file: {ca:?}, verify: true, handshake_first: true }}"
    ))
    .await;
    let flags = [
        "--nats-tls-first",
        "--nats-cert",
        &client,
        "--nats-key",
        &client_key,
        "--nats-ca",
        &ca,
    ];
    assert_solves(&nats.url(), &flags).await;
    assert_warns(&nats.url(), &flags[..5], "UnknownIssuer").await;
}

fn token(issuer: &KeyPair, subject: &KeyPair, kind: &str, mut nats: Value) -> String {
    (nats["type"], nats["version"]) = (kind.into(), 2.into());
    let claims = json!({"iat": 1, "iss": issuer.public_key(), "sub": subject.public_key(), "name": kind, "nats": nats});
    let parts = [json!({"typ": "JWT", "alg": "ed25519-nkey"}), claims];
    let signed = parts
        .map(|part| URL_SAFE_NO_PAD.encode(part.to_string()))
        .join(".");
    format!(
        "{signed}.{}",
        URL_SAFE_NO_PAD.encode(issuer.sign(signed.as_bytes()).unwrap())
    )
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_credentials_file_needs_no_last_line_end_and_may_be_renewed() {
    let (operator, user) = (KeyPair::new_operator(), KeyPair::new_user());
    let [system, account] = [(); 2].map(|()| KeyPair::new_account());
    let unlimited = |limits: &[&str]| Value::from_iter(limits.iter().map(|&limit| (limit, -1)));
    let limits = [
        "subs",
        "data",
        "payload",
        "conn",
        "mem_storage",
        "disk_storage",
        "streams",
        "consumer",
    ];
    let preload = [(&system, &limits[..4]), (&account, &limits[..])].map(|(key, limits)| {
        let token = token(
            &operator,
            key,
            "account",
            json!({"limits": unlimited(limits)}),
        );
        format!("{}: {token:?}", key.public_key())
    });
    let nats = Nats::with(&format!(
        "operator: {:?}\nsystem_account: {}\nresolver: MEMORY\nresolver_preload {{ {} }}",
        token(&operator, &operator, "operator", json!({})),
        system.public_key(),
        preload.join(", "),
    ))
    .await;
    let block = |name: &str, content: String| {
        format!("-----BEGIN {name}-----\n{content}\n------END {name}------\n")
    };
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("fleet.creds").display().to_string();
    let write = |issuer: &KeyPair| {
        let jwt = block(
            "NATS USER JWT",
            token(issuer, &user, "user", unlimited(&limits[..3])),
        );
        fs::write(
            &file,
            (jwt + &block("USER NKEY SEED", user.seed().unwrap())).trim_end(),
        )
        .unwrap();
    };
    let (url, flags) = (
        format!("nats://127.0.0.1:{}", nats.port),
        ["--nats-creds", &file],
    );
    // The first is of an account that the server does not know.
    write(&KeyPair::new_account());
    let worker = Process::start(surebound(&["worker", "--nats", &url]).args(flags));
    worker.logged("cannot connect to NATS").await;
    write(&account);
    let server = Server::start(&[&["--nats", &url], &flags[..]].concat()).await;
    server.succeeded(&server.submit(trivial()).await).await;
    assert_warns(&url, &[], "authorization violation").await;
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_failed_connection_names_its_cause() {
    let mut nats = Nats::start().await;
    nats.process.kill();
    assert_warns(&nats.url(), &[], "refused").await;
}

#[tokio::test]
async fn a_file_of_the_wrong_kind_is_refused_at_the_start() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("wrong"), "secret").unwrap();
    for (flag, file) in [
        ("--nats-creds", "wrong"),
        ("--nats-ca", "wrong"),
        ("--nats-ca", "missing"),
    ] {
        let mut command = surebound(&["worker", "--nats", "nats://127.0.0.1:1", flag, file]);
        let mut worker = Process::start(command.current_dir(&folder));
        assert_eq!(worker.ended().await.code(), Some(2));
        let said = worker.stderr();
        assert!(
            said.contains(flag) && said.contains(file) && !said.contains("secret"),
            "{said}"
        );
    }
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn an_account_that_requires_a_limit_on_each_stream() {
    for limits in ["", "max_file: 64MB", "disk_max_stream_bytes: 8MB"] {
        let nats = Nats::with(&format!(
            "accounts {{ fleet {{ users: [{{user: fleet, password: \"nats/secret\"}}]
                                 jetstream {{ max_bytes_required: true\n{limits} }} }} }}"
        ))
        .await;
        let server = Server::start(&["--nats", &nats.url()]).await;
        let _worker = nats.worker().await;
        server
            .succeeded(&server.submit(padded(&trivial(), 1 << 20)).await)
            .await;
    }
}
