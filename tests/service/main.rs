//! Tests of the real binary, over real sockets.
//!
//! Those of the fleet need `nats-server` on the path: `cargo test --test service -- --ignored`.
#![cfg(unix)]

mod access;
mod command_line;
mod connections;
mod durability;
mod errors;
mod events;
mod fleet;
mod fleet_security;
mod harness;
mod jobs;
mod load;
mod operations;
mod pictures;
mod storage;
mod workbench;
