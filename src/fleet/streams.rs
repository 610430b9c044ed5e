//! Making JetStream's streams, and making again any that a cluster can no longer serve.
//!
//! A stream whose only whole copy was on a lost node stays without a leader until that node returns.
//! The database has all that was in it, so the server replaces it instead.

use std::collections::HashMap;
use std::sync::{MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use async_nats::jetstream::ErrorCode;
use async_nats::jetstream::context::{ConsumerInfoErrorKind, GetStreamErrorKind};
use async_nats::jetstream::stream::{ClusterInfo, Config, Stream};

use super::Link;

/// For an account that wants a limit on each stream, unless it allows less.
const MOST_BYTES: i64 = 256 << 20;
/// Three streams of three copies each, and some to spare.
const SHARES: i64 = 10;
const CHECK_INTERVAL: Duration = Duration::from_secs(2);
/// About twice what a slow election takes.
const LONGEST_VACANCY: Duration = Duration::from_secs(20);

/// What is remembered of the streams, by name.
#[derive(Default)]
pub struct Known {
    /// As last seen, since an operator may have changed them.
    configs: HashMap<String, Config>,
    /// The copies that a stream had before it was made again with one.
    owed: HashMap<String, usize>,
}

impl Link {
    /// Makes a stream unless it exists. `create` is given its copies and its limit in bytes, or 0.
    pub(super) async fn declare_stream<F: Future<Output = Result<()>>>(
        &self,
        name: &str,
        replicas: Option<usize>,
        create: impl Fn(usize, i64) -> F,
    ) -> Result<Stream> {
        if let Some(stream) = self.stream(name).await? {
            return Ok(stream);
        }
        let known = self.known().configs.get(name).cloned();
        if let Some(config) = known {
            let wanted = replicas.unwrap_or(config.num_replicas);
            // Some versions of NATS place no copies while a node is down.
            for num_replicas in [wanted, 1] {
                let config = Config {
                    num_replicas,
                    ..config.clone()
                };
                if let Ok(stream) = self.jetstream.create_stream(config).await {
                    self.known()
                        .owed
                        .extend((num_replicas < wanted).then(|| (name.to_owned(), wanted)));
                    return Ok(stream);
                }
            }
        }
        let replicas = replicas.unwrap_or(1);
        if let Err(error) = create(replicas, 0).await {
            create(replicas, self.required_limit(replicas).await.ok_or(error)?).await?;
        }
        Ok(self.jetstream.get_stream(name).await?)
    }

    /// Keeps a stream at so many copies, and deletes it once it or its consumer has long had no leader.
    pub(super) async fn watch(&self, name: &str, consumer: Option<&str>, replicas: Option<usize>) {
        let (mut vacant_since, mut has_warned) = (None, false);
        loop {
            if !self.is_connected() {
                vacant_since = None;
            } else if let Some(stream) = self.served(name, consumer).await {
                vacant_since = None;
                if let Err(error) = self.replicate(stream, replicas).await
                    && !std::mem::replace(&mut has_warned, true)
                {
                    tracing::warn!(
                        stream = name,
                        cause = error.to_string(),
                        "cannot change the replicas yet"
                    );
                }
            } else if !self.is_in_working_cluster().await {
                vacant_since = None;
            } else if vacant_since.get_or_insert_with(Instant::now).elapsed() >= LONGEST_VACANCY {
                tracing::warn!(stream = name, "replacing a stream that has no leader");
                // The answer would come from that leader.
                self.jetstream.delete_stream(name).await.ok();
                vacant_since = None;
            }
            tokio::time::sleep(CHECK_INTERVAL).await;
        }
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn stream(&self, name: &str) -> Result<Option<Stream>> {
        match self.jetstream.get_stream(name).await {
            Ok(stream) => {
                let config = stream.cached_info().config.clone();
                self.known().configs.insert(name.to_owned(), config);
                Ok(Some(stream))
            }
            Err(error) => match error.kind() {
                GetStreamErrorKind::JetStream(cause)
                    if cause.error_code() == ErrorCode::STREAM_NOT_FOUND =>
                {
                    Ok(None)
                }
                _ => Err(error.into()),
            },
        }
    }

    /// `None` if it or its consumer has no leader. The inner `None` is a stream that is yet to be made.
    async fn served(&self, name: &str, consumer: Option<&str>) -> Option<Option<Stream>> {
        let is_led =
            |group: &Option<ClusterInfo>| group.as_ref().is_none_or(|group| group.leader.is_some());
        let Some(stream) = self.stream(name).await.ok()? else {
            return Some(None);
        };
        let is_consumer_led = match consumer {
            None => true,
            Some(consumer) => match stream.consumer_info(consumer).await {
                Ok(info) => is_led(&info.cluster),
                Err(error) => error.kind() == ConsumerInfoErrorKind::NotFound,
            },
        };
        (is_consumer_led && is_led(&stream.cached_info().cluster)).then_some(Some(stream))
    }

    /// The account's figures come from the cluster's own leader.
    async fn is_in_working_cluster(&self) -> bool {
        self.client.server_info().cluster.is_some() && self.jetstream.query_account().await.is_ok()
    }

    /// Its consumers follow the stream.
    async fn replicate(&self, stream: Option<Stream>, replicas: Option<usize>) -> Result<()> {
        let Some(config) = stream.map(|stream| stream.cached_info().config.clone()) else {
            return Ok(());
        };
        let name = config.name.clone();
        let owed = self.known().owed.get(&config.name).copied();
        if let Some(num_replicas) = replicas
            .or(owed)
            .filter(|&wanted| wanted != config.num_replicas)
        {
            self.jetstream
                .update_stream(Config {
                    num_replicas,
                    ..config
                })
                .await?;
            self.known().owed.remove(&name);
        }
        Ok(())
    }

    /// `None` unless the account requires one.
    async fn required_limit(&self, replicas: usize) -> Option<i64> {
        let account = self.jetstream.query_account().await.ok()?;
        let tier = account.tiers.get(&format!("R{replicas}"));
        let limits = tier.map_or(account.limits, |tier| tier.limits);
        let allowed = [
            limits.max_storage.map(|all| all / SHARES),
            limits.storage_max_stream_bytes,
        ];
        let allowed = allowed.into_iter().flatten().filter(|&bytes| bytes > 0);
        (limits.max_bytes_required).then(|| allowed.fold(MOST_BYTES, i64::min))
    }
}
