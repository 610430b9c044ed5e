//! The server's settings.

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::time::Duration;

use axum::http::HeaderValue;
use clap::Args;
use clap::builder::BoolishValueParser;

use crate::cli::flags::{DEFAULT_ADDRESS, Database, Logging, Memory, Pool, duration};
use crate::cli::nats::Login;
use crate::cli::process::room_for_connections;
use crate::solve::sweep;
use crate::{Limits, fleet, http, jobs};

#[derive(Args)]
pub struct Flags {
    /// The address to listen on
    #[arg(long, env = "SUREBOUND_LISTEN", value_name = "HOST:PORT", default_value = DEFAULT_ADDRESS)]
    pub listen: String,
    #[command(flatten)]
    pub database: Database,
    /// Delete jobs this long after they end, such as `30d` [default: they are kept]
    #[arg(long, env = "SUREBOUND_RETENTION", value_name = "TIME", value_parser = duration)]
    retention: Option<Duration>,
    #[command(flatten)]
    pub pool: Pool,

    /// Bearer keys, one `name:key` a line
    #[arg(
        long,
        env = "SUREBOUND_API_KEYS_FILE",
        value_name = "FILE",
        help_heading = "Access"
    )]
    pub api_keys_file: Option<PathBuf>,
    /// Ask for no key, even beyond loopback
    #[arg(long, env = "SUREBOUND_NO_AUTH", value_parser = BoolishValueParser::new(), help_heading = "Access")]
    pub no_auth: bool,
    /// Let pages from this origin call the API (repeat, or separate with commas)
    #[arg(
        long,
        env = "SUREBOUND_CORS_ORIGIN",
        value_name = "ORIGIN",
        help_heading = "Access"
    )]
    #[arg(value_delimiter = ',', value_parser = http::parse_origin)]
    pub cors_origin: Vec<HeaderValue>,

    /// Hand jobs to `surebound worker` processes through these NATS servers, separated by commas,
    /// and solve none here
    #[arg(
        long,
        env = "SUREBOUND_NATS",
        value_name = "URL",
        hide_env_values = true,
        help_heading = "Fleet"
    )]
    pub nats: Option<String>,
    /// How long a silent worker keeps its job
    #[arg(
        long,
        env = "SUREBOUND_NATS_LEASE",
        value_name = "TIME",
        help_heading = "Fleet"
    )]
    #[arg(default_value = "15s", value_parser = duration)]
    nats_lease: Duration,
    /// Jobs that may wait in NATS for a worker
    #[arg(
        long,
        env = "SUREBOUND_NATS_BACKLOG",
        value_name = "N",
        default_value = "4",
        help_heading = "Fleet"
    )]
    nats_backlog: NonZeroU32,
    /// Copies of each stream in a NATS cluster [default: 1 for a new stream, and no change to one
    /// that exists]
    #[arg(
        long,
        env = "SUREBOUND_NATS_REPLICAS",
        value_name = "N",
        help_heading = "Fleet"
    )]
    #[arg(value_parser = clap::value_parser!(u8).range(1..=5))]
    nats_replicas: Option<u8>,
    #[command(flatten)]
    pub login: Login,

    #[command(flatten)]
    pub limits: LimitFlags,
    #[command(flatten)]
    pub logging: Logging,
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub struct LimitFlags {
    /// Bytes in a request's body
    #[arg(
        long,
        env = "SUREBOUND_MAX_BODY",
        value_name = "BYTES",
        default_value = "1048576"
    )]
    max_body: NonZeroU32,
    /// Parameters in a problem
    #[arg(long, env = "SUREBOUND_MAX_PARAMETERS", value_name = "N", default_value_t = Limits::default().parameters)]
    max_parameters: usize,
    /// Random variables in a problem
    #[arg(long, env = "SUREBOUND_MAX_VARIABLES", value_name = "N", default_value_t = Limits::default().variables)]
    max_variables: usize,
    /// Nesting in a formula (at most 1000)
    #[arg(long, env = "SUREBOUND_MAX_NESTING", value_name = "N", default_value_t = Limits::default().nesting)]
    #[arg(value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(1..=1000))]
    max_nesting: usize,
    /// Distinct operations in a problem
    #[arg(long, env = "SUREBOUND_MAX_OPERATIONS", value_name = "N", default_value_t = Limits::default().operations)]
    max_operations: usize,
    /// Outputs in a problem
    #[arg(long, env = "SUREBOUND_MAX_OUTPUTS", value_name = "N", default_value_t = Limits::default().outputs)]
    max_outputs: usize,
    /// Points in a sweep
    #[arg(long, env = "SUREBOUND_MAX_SWEEP_POINTS", value_name = "N", default_value_t = Limits::default().sweep_points)]
    max_sweep_points: usize,
    /// The longest `time_limit` of a job
    #[arg(long, env = "SUREBOUND_MAX_TIME_LIMIT", value_name = "TIME", default_value = "1h", value_parser = duration)]
    max_time_limit: Duration,
    #[command(flatten)]
    memory: Memory,
    /// Queued jobs of one owner
    #[arg(
        long,
        env = "SUREBOUND_MAX_QUEUED",
        value_name = "N",
        default_value = "10000"
    )]
    max_queued: NonZeroU32,
    /// Open event streams of one owner
    #[arg(
        long,
        env = "SUREBOUND_MAX_STREAMS",
        value_name = "N",
        default_value = "1000"
    )]
    pub max_streams: NonZeroU32,
    /// Open connections
    #[arg(
        long,
        env = "SUREBOUND_MAX_CONNECTIONS",
        value_name = "N",
        default_value = "4096"
    )]
    max_connections: NonZeroU32,
    /// How long a client may idle, or take to send a head or a body, or to read on
    #[arg(long, env = "SUREBOUND_CLIENT_TIMEOUT", value_name = "TIME", default_value = "30s", value_parser = duration)]
    client_timeout: Duration,
}

impl Flags {
    pub fn job_settings(&self) -> jobs::Settings {
        let cores = self.pool.threads.count().get().into();
        jobs::Settings {
            lanes: sweep::lanes(cores, self.limits.memory.bytes()),
            max_queued: self.limits.max_queued.get(),
            memory_limit: self.limits.memory.bytes(),
            retention: self.retention,
        }
    }

    pub fn fleet_settings(&self) -> fleet::Settings {
        fleet::Settings {
            lease: self.nats_lease,
            backlog: self.nats_backlog.get(),
            replicas: self.nats_replicas.map(usize::from),
        }
    }

    pub fn http_settings(&self) -> http::Settings {
        let flags = &self.limits;
        http::Settings {
            limits: Limits {
                parameters: flags.max_parameters,
                variables: flags.max_variables,
                nesting: flags.max_nesting,
                operations: flags.max_operations,
                outputs: flags.max_outputs,
                sweep_points: flags.max_sweep_points,
                time_limit: flags.max_time_limit.as_secs_f64(),
            },
            max_body: flags.max_body.get() as usize,
            max_connections: room_for_connections(flags.max_connections.get() as usize),
            client_timeout: flags.client_timeout,
        }
    }
}
