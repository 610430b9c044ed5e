//! The command line: flags, start-up and terminal output.

mod backup;
mod client;
mod flags;
mod health;
mod meter;
mod nats;
mod outcome;
mod points;
mod process;
mod processor;
mod report;
mod rounding;
mod serve;
mod solve;
mod switches;
mod terminal;
mod worker;

use std::io::{Write, stderr};
use std::process::ExitCode;

use clap::{Arg, CommandFactory, FromArgMatches, Parser, Subcommand};

use self::outcome::BadInput;

/// Finds the design that makes a random constraint most likely to hold, and proves bounds on that
/// probability. With no command, starts the server.
#[derive(Parser)]
#[command(name = "surebound", version, args_conflicts_with_subcommands = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    serve: serve::Flags,
}

#[derive(Subcommand)]
enum Command {
    /// Start the server (the default)
    Serve(Box<serve::Flags>),
    /// Solve one problem, here or on a server
    Solve(solve::Flags),
    /// Solve a server's jobs, taking them from NATS
    Worker(Box<worker::Flags>),
    /// Exit with 0 if the server on this machine is ready
    Health(health::Flags),
    /// Copy the database, even while a server uses it
    Backup(backup::Flags),
}

/// Makes an empty variable count as unset, since that is how a compose file leaves one out.
fn ignoring_empty_variables(command: clap::Command) -> clap::Command {
    let unset = |flag: Arg| match flag.get_env().and_then(std::env::var_os) {
        Some(value) if value.is_empty() => flag.env(None),
        _ => flag,
    };
    command
        .mut_args(unset)
        .mut_subcommands(ignoring_empty_variables)
}

/// Runs the `surebound` program on this process's arguments.
pub fn run_command_line() -> ExitCode {
    if !processor::is_supported() {
        stderr().write_all(processor::UNSUPPORTED.as_bytes()).ok();
        return ExitCode::FAILURE;
    }
    run()
}

/// Apart, so that none of its instructions comes before the check of the processor.
#[inline(never)]
fn run() -> ExitCode {
    crate::budget::release::limit_retention();
    process::tell_panics_with(std::panic::take_hook());
    let matches = ignoring_empty_variables(Arguments::command()).get_matches();
    let Arguments { command, serve } =
        Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let outcome = process::run(async {
        match command.unwrap_or_else(|| Command::Serve(Box::new(serve))) {
            Command::Serve(flags) => serve::run(*flags).await,
            Command::Solve(flags) => solve::run(flags).await,
            Command::Worker(flags) => worker::run(*flags).await,
            Command::Health(flags) => health::run(flags).await,
            Command::Backup(flags) => backup::run(flags).await,
        }
    });
    outcome.unwrap_or_else(|error| {
        terminal::note(&format!("error: {error:#}"));
        if error.is::<BadInput>() {
            BadInput::EXIT_CODE.into()
        } else {
            ExitCode::FAILURE
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_flag_is_also_a_variable_and_is_in_the_manual() {
        let manual = include_str!("../../docs/operations.md");
        for command in Arguments::command().get_subcommands() {
            for flag in command.get_arguments().filter(|flag| !flag.is_hide_set()) {
                let Some(name) = flag.get_long() else {
                    continue;
                };
                let variable = format!("SUREBOUND_{}", name.to_uppercase().replace('-', "_"));
                assert_eq!(flag.get_env(), Some(variable.as_ref()));
                assert!(manual.contains(&format!("`--{name}")), "--{name}");
            }
        }
    }
}
