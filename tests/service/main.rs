//! Tests of the real binary, over real sockets.
//!
//! Some need other programs on the path, such as `nats-server`, and say which:
//! `cargo test --test service -- --ignored`.
#![cfg(unix)]

mod access;
mod cluster;
mod command_line;
mod connections;
mod durability;
mod errors;
mod events;
mod fleet;
mod fleet_security;
mod full_disk;
mod harness;
mod jobs;
mod limits;
mod load;
mod operations;
mod outputs;
mod pictures;
mod storage;
mod sweeps;
mod workbench;
