//! Queue messages of any size. One that NATS would refuse goes through its object store.

use std::time::Duration;

use anyhow::{Result, anyhow};
use async_nats::HeaderMap;
use async_nats::jetstream::object_store::{self, GetErrorKind, ObjectMetadata};
use async_nats::jetstream::{AckKind, Message};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::io::AsyncReadExt;

use super::Link;

const BUCKET: &str = "SUREBOUND_PARCELS";
/// The stream behind it.
pub const PARCELS: &str = "OBJ_SUREBOUND_PARCELS";
/// Names the object that holds a message's content.
const OBJECT_HEADER: &str = "Surebound-Object";
/// Headers count towards the largest payload.
const HEADER_ROOM: usize = 1024;
const LARGEST_CHUNK: usize = 128 << 10;
/// Clears what a crash left behind. A job whose parcel expires is handed out again.
const LIFETIME: Duration = Duration::from_secs(7 * 24 * 3600);
const TRANSFER_TIMEOUT: Duration = Duration::from_secs(30);

impl Link {
    pub(super) async fn declare_parcels(&self, replicas: Option<usize>) -> Result<()> {
        let create = async |num_replicas, max_bytes| {
            let config = object_store::Config {
                bucket: BUCKET.into(),
                max_age: LIFETIME,
                num_replicas,
                max_bytes,
                ..Default::default()
            };
            self.jetstream.create_object_store(config).await?;
            Ok(())
        };
        self.declare_stream(PARCELS, replicas, create)
            .await
            .map(drop)
    }

    /// Returns once JetStream has stored the message. It drops a repeat of a recent `id`.
    pub(super) async fn send(
        &self,
        subject: String,
        id: &str,
        content: &impl Serialize,
    ) -> Result<()> {
        let mut payload = serde_json::to_vec(content)?;
        let mut headers = HeaderMap::new();
        headers.insert(async_nats::header::NATS_MESSAGE_ID, id);
        let largest = self.client.max_payload();
        let room = largest.saturating_sub(HEADER_ROOM).max(largest / 2);
        if payload.len() > room {
            let bucket = self.jetstream.get_object_store(BUCKET).await?;
            let object = ObjectMetadata {
                chunk_size: Some(room.min(LARGEST_CHUNK)),
                ..id.into()
            };
            bucket.put(object, &mut payload.as_slice()).await?;
            headers.insert(OBJECT_HEADER, id);
            payload = Vec::new();
        }
        let sent = self
            .jetstream
            .publish_with_headers(subject, headers, payload.into());
        sent.await?.await?;
        Ok(())
    }

    /// A message's content. One that can never be read is taken off its queue, and gives `None`.
    pub(super) async fn unpack<T: DeserializeOwned>(&self, message: &Message) -> Result<Option<T>> {
        let content = match object_name(message) {
            None => serde_json::from_slice(&message.payload),
            Some(name) => {
                let fetched = tokio::time::timeout(TRANSFER_TIMEOUT, self.fetch(name));
                serde_json::from_slice(&fetched.await??)
            }
        };
        if let Err(error) = &content {
            tracing::error!(subject = %message.subject, cause = ?error, "dropped an unreadable message");
            message
                .ack_with(AckKind::Term)
                .await
                .map_err(|error| anyhow!(error))?;
        }
        Ok(content.ok())
    }

    /// Takes a message off its queue. If that is lost, the message comes again, and does no harm.
    pub(super) async fn settle(&self, message: &Message) {
        if message.ack().await.is_ok()
            && let Some(name) = object_name(message)
            && let Ok(bucket) = self.jetstream.get_object_store(BUCKET).await
        {
            bucket.delete(name).await.ok();
        }
    }

    /// Empty if the object is gone.
    async fn fetch(&self, name: &str) -> Result<Vec<u8>> {
        let mut content = Vec::new();
        match self
            .jetstream
            .get_object_store(BUCKET)
            .await?
            .get(name)
            .await
        {
            Ok(mut object) => drop(object.read_to_end(&mut content).await?),
            Err(error) if error.kind() == GetErrorKind::NotFound => {}
            Err(error) => return Err(error.into()),
        }
        Ok(content)
    }
}

fn object_name(message: &Message) -> Option<&str> {
    Some(message.headers.as_ref()?.get(OBJECT_HEADER)?.as_str())
}
