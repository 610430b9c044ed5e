//! Solving on a server: submit, follow the events, reconnect, cancel.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use eventsource_stream::Eventsource;
use futures_util::StreamExt;
use reqwest::header::{AUTHORIZATION, HeaderMap, HeaderValue, RETRY_AFTER};
use reqwest::{RequestBuilder, Response, StatusCode};
use tokio_util::sync::CancellationToken;
use url::Url;
use uuid::Uuid;

use super::meter::Meter;
use super::outcome::{BadInput, Outcome};
use crate::http::ProblemDetails;
use crate::jobs::{Job, Status};

const RETRY: Duration = Duration::from_millis(500);
/// A server that has never answered is more likely a wrong address than a restart.
const FIRST_PATIENCE: Duration = Duration::from_secs(3);
const PATIENCE: Duration = Duration::from_secs(300);
/// A live stream has a comment every 15 seconds.
const SILENCE: Duration = Duration::from_secs(40);

pub struct Client {
    http: reqwest::Client,
    jobs: String,
}

impl Client {
    pub fn new(server: &Url, key: Option<&str>) -> Result<Self> {
        let mut headers = HeaderMap::new();
        if let Some(key) = key {
            let mut value = HeaderValue::try_from(format!("Bearer {}", key.trim()))
                .map_err(|_| BadInput("the key must be printable ASCII".into()))?;
            value.set_sensitive(true);
            headers.insert(AUTHORIZATION, value);
        }
        let builder = reqwest::Client::builder().default_headers(headers);
        let builder = match server.scheme() {
            // Plain HTTP must work on a machine that has no certificates.
            "http" => builder.tls_certs_only([]),
            "https" => builder,
            _ => bail!(BadInput(
                "--server must start with http:// or https://".into()
            )),
        };
        let builder = builder.connect_timeout(Duration::from_secs(10));
        Ok(Self {
            http: builder.read_timeout(SILENCE).build()?,
            jobs: format!("{}/v1/jobs", server.as_str().trim_end_matches('/')),
        })
    }

    pub async fn solve(
        &self,
        text: Vec<u8>,
        meter: &Meter,
        stop: &CancellationToken,
    ) -> Result<Outcome> {
        // The key makes it safe to send again when an answer is lost.
        let submit = self.http.post(&self.jobs).body(text);
        let submit = submit.header("Idempotency-Key", Uuid::now_v7().to_string());
        let job: Job = send(submit, FIRST_PATIENCE, meter).await?.json().await?;
        let url = format!("{}/{}", self.jobs, job.id);
        meter.show_state("queued");
        let job: Job = match stop.run_until_cancelled(self.follow(&url, meter)).await {
            Some(ended) => ended.with_context(|| format!("lost track of {url}"))?,
            None => {
                let cancel = self.http.post(format!("{url}/cancel"));
                send(cancel, PATIENCE, meter).await?.json().await?
            }
        };
        if job.status == Status::Failed {
            bail!("the job failed: {}", job.error.unwrap_or_default());
        }
        Ok(Outcome {
            name: job.name,
            result: job.result,
        })
    }

    async fn follow(&self, job: &str, meter: &Meter) -> Result<Job> {
        let mut last_id = String::from("0");
        loop {
            let request = self.http.get(format!("{job}/events"));
            let response = send(request.header("Last-Event-ID", &last_id), PATIENCE, meter).await?;
            if response.status() == StatusCode::NO_CONTENT {
                let ended = send(self.http.get(job), PATIENCE, meter).await?;
                return Ok(ended.json().await?);
            }
            let mut events = response.bytes_stream().eventsource();
            while let Some(Ok(event)) = events.next().await {
                match event.event.as_str() {
                    "bound" => meter.show_bound(&serde_json::from_str(&event.data)?),
                    "progress" => meter.show_progress(&serde_json::from_str(&event.data)?),
                    "done" => return Ok(serde_json::from_str(&event.data)?),
                    _ => {}
                }
                if !event.id.is_empty() {
                    last_id = event.id;
                }
            }
            meter.show_state("reconnecting");
            tokio::time::sleep(RETRY).await;
        }
    }
}

/// Sends a request, and again for as long as the failure may pass.
async fn send(request: RequestBuilder, mut patience: Duration, meter: &Meter) -> Result<Response> {
    let started = Instant::now();
    loop {
        let attempt = request.try_clone().expect("the body is in memory");
        let (pause, cause) = match attempt.send().await {
            Ok(response) if response.status().is_success() => return Ok(response),
            Ok(response) if matches!(response.status().as_u16(), 429 | 502..=504) => {
                patience = PATIENCE;
                (retry_after(&response), refusal(response, meter).await)
            }
            Ok(response) => return Err(refusal(response, meter).await),
            Err(error) => {
                // Once connected, the request may have arrived, and its job must not be orphaned.
                if !error.is_connect() {
                    patience = PATIENCE;
                }
                let error = anyhow!(error);
                let cause = anyhow!("cannot reach the server: {}", error.root_cause());
                (RETRY, cause)
            }
        };
        if started.elapsed() >= patience {
            return Err(cause);
        }
        meter.show_state(&format!("retrying: {cause}"));
        tokio::time::sleep(pause).await;
    }
}

fn retry_after(response: &Response) -> Duration {
    let header = response.headers().get(RETRY_AFTER);
    let seconds = header.and_then(|seconds| seconds.to_str().ok()?.parse().ok());
    seconds
        .map_or(RETRY, Duration::from_secs)
        .clamp(RETRY, SILENCE)
}

async fn refusal(response: Response, meter: &Meter) -> anyhow::Error {
    let status = response.status();
    let Ok(details) = response.json::<ProblemDetails>().await else {
        return anyhow!("the server answered {status}");
    };
    match status.as_u16() {
        422 => meter.refuse(&details.errors).into(),
        400 | 413 => BadInput(details.detail).into(),
        401 => anyhow!("the server wants a valid key: set SUREBOUND_API_KEY or --api-key"),
        _ => anyhow!("the server answered {status}: {}", details.detail),
    }
}
