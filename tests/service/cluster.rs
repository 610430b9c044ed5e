//! A fleet on a cluster of three nats-servers, one of which is lost.

use std::sync::atomic::{AtomicU16, Ordering};

use async_nats::jetstream::{self, stream::ClusterInfo};
use futures_util::TryStreamExt;
use futures_util::future::join_all;
use rustix::process::Signal;

use crate::fleet::starts;
use crate::harness::problems::{endless, lasting, padded, trivial};
use crate::harness::{Nats, Server, until};

async fn cluster() -> Vec<Nats> {
    // Below the ports that the system hands out, so that no other socket takes one meanwhile.
    static MADE: AtomicU16 = AtomicU16::new(0);
    let first =
        20_000 + 40 * (std::process::id() % 250) as u16 + 10 * MADE.fetch_add(1, Ordering::Relaxed);
    let mut free =
        (first..).filter(|&port| std::net::TcpListener::bind(("127.0.0.1", port)).is_ok());
    let ports = [(); 3].map(|()| free.next().unwrap());
    let routes = ports
        .map(|port| format!("\"nats://127.0.0.1:{port}\""))
        .join(", ");
    let node = async |port: &u16| {
        let cluster = format!("name: fleet, listen: \"127.0.0.1:{port}\", routes: [{routes}]");
        Nats::with_password_and(&format!("server_name: node{port}\ncluster {{ {cluster} }}")).await
    };
    join_all(ports.iter().map(node)).await
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_cluster_works_on_without_any_one_node() {
    let mut nodes = cluster().await;
    let urls = urls(&nodes);
    // The streams begin with one replica, as an earlier release made them.
    let mut server = Server::start(&["--nats", &urls, "--nats-lease", "2s"]).await;
    until("the streams exist", async || is_connected(&server).await).await;
    server.terminate().await;
    server
        .flags
        .extend(["--nats-replicas", "3"].map(String::from));
    server.restart().await;
    let _worker = Nats::worker_at(&urls, &["--threads", "1"]).await;
    let large = padded(&trivial(), 1 << 20);
    server.succeeded(&server.submit(&large).await).await;
    for node in &mut nodes {
        // Otherwise a stream may be replaced, which another test covers.
        until("every copy is current", async || {
            is_replicated(&urls).await == Some(true)
        })
        .await;
        let running = server.submit(lasting(1.0)).await;
        server.under_way(&running).await;
        node.process.kill();
        for id in [running, server.submit(&large).await] {
            server.succeeded(&id).await;
        }
        node.restart().await;
    }
    nodes[0].process.kill();
    nodes[1].process.kill();
    until("the gauge says that no job can be handed out", async || {
        !is_connected(&server).await
    })
    .await;
}

/// Whether each stream and consumer that has copies has a leader and two that are current.
async fn is_replicated(urls: &str) -> Option<bool> {
    let is_whole = |group: &ClusterInfo| {
        group.leader.is_some() && group.replicas.iter().filter(|copy| copy.current).count() == 2
    };
    let context = jetstream_at(urls).await?;
    let streams: Vec<_> = context.streams().try_collect().await.ok()?;
    let mut are_whole = !streams.is_empty();
    for info in streams {
        let stream = context.get_stream(&info.config.name).await.ok()?;
        let consumers: Vec<_> = stream.consumers().try_collect().await.ok()?;
        let groups = consumers.iter().filter_map(|each| each.cluster.as_ref());
        are_whole &= is_whole(stream.cached_info().cluster.as_ref()?)
            && groups
                .filter(|group| !group.replicas.is_empty())
                .all(is_whole);
    }
    Some(are_whole)
}

fn urls(nodes: &[Nats]) -> String {
    Vec::from_iter(nodes.iter().map(Nats::url)).join(",")
}

async fn is_connected(server: &Server) -> bool {
    server.metric("surebound_nats_connected").await == Some(1.0)
}

async fn jetstream_at(urls: &str) -> Option<jetstream::Context> {
    let options =
        async_nats::ConnectOptions::with_user_and_password("fleet".into(), "nats/secret".into());
    Some(jetstream::new(
        options.connect(urls.split(',').next()?).await.ok()?,
    ))
}

/// The place of the node that leads the queue of tasks.
async fn leader(nodes: &[Nats]) -> usize {
    let context = jetstream_at(&urls(nodes)).await.unwrap();
    let tasks = context.get_stream("SUREBOUND_TASKS").await.unwrap();
    let name = tasks.cached_info().cluster.clone().unwrap().leader.unwrap();
    nodes
        .iter()
        .position(|node| {
            node.process
                .stderr()
                .lines()
                .any(|line| line.contains("Name:") && line.ends_with(&name))
        })
        .unwrap()
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn work_goes_on_when_the_only_whole_copy_is_lost() {
    let mut nodes = cluster().await;
    let mut server = Server::start(&["--nats", &urls(&nodes), "--nats-lease", "2s"]).await;
    until("the streams exist", async || is_connected(&server).await).await;
    let _worker = Nats::worker_at(&urls(&nodes), &["--threads", "1"]).await;
    let only = leader(&nodes).await;
    server.terminate().await;
    server
        .flags
        .extend(["--nats-replicas", "3"].map(String::from));
    server.restart().await;
    nodes[only].process.kill();
    let id = server.submit(padded(&trivial(), 1 << 20)).await;
    until("the job is solved", async || {
        server.job(&id).await["status"] == "succeeded"
    })
    .await;
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_frozen_node_costs_a_healthy_job_nothing() {
    let nodes = cluster().await;
    let flags = [
        "--nats",
        &urls(&nodes),
        "--nats-lease",
        "2s",
        "--nats-replicas",
        "3",
    ];
    let server = Server::start(&flags).await;
    until("every copy is current", async || {
        is_connected(&server).await && is_replicated(&urls(&nodes)).await == Some(true)
    })
    .await;
    // Each worker learns of the other nodes from its own.
    let frozen = (leader(&nodes).await + 1) % 3;
    let busy = Nats::worker_at(&nodes[frozen].url(), &["--threads", "1"]).await;
    let id = server.submit(endless()).await;
    server.under_way(&id).await;
    let idle = Nats::worker_at(&nodes[(frozen + 1) % 3].url(), &["--threads", "1"]).await;
    nodes[frozen].process.signal(Signal::STOP);
    until("the worker has left the node", async || {
        busy.stderr().matches("NATS: connected").count() > 1
    })
    .await;
    // This takes longer than a lease and a roll call, and its reports come after any loss.
    server.succeeded(&server.submit(lasting(10.0)).await).await;
    assert_eq!(starts(&[busy, idle], &id), 1);
    let crashes = sqlx::query_scalar::<_, i64>("SELECT sum(crashes) FROM jobs");
    assert_eq!(
        crashes
            .fetch_one(&mut server.database().await)
            .await
            .unwrap(),
        0
    );
}
