//! The command line. Results go to standard output, and logs to standard error.

mod arguments;
mod books;
mod eval;
mod evidence;
mod opening;
mod owner;
mod presence;
mod reserve;
mod serve;
mod upkeep;

use std::{
    io::{self, Write},
    process::ExitCode,
};

use aether_core::Result;
use arguments::{Arguments, Bundle, Certificate, Command};
use clap::Parser;
use presence::Purpose;

use crate::environment::{self, Environment};

pub async fn run() -> ExitCode {
    let outcome = match Arguments::parse().command.unwrap_or(Command::Serve) {
        // These are for customers too, who have no shop and no settings.
        Command::Bundle(Bundle::Create { dir, output }) => evidence::create(&dir, &output),
        Command::Bundle(Bundle::Check {
            file,
            profile,
            json,
        }) => Ok(evidence::check(&file, profile, json)),
        Command::Certificate(Certificate::Verify { file, keys, bundle }) => {
            evidence::verify(&file, &keys, bundle.as_deref())
        }
        command => match environment::read() {
            Ok(environment) => with_settings(command, environment).await,
            Err(error) => Err(error),
        },
    };
    outcome.unwrap_or_else(|error| {
        let _ = writeln!(io::stderr(), "aether: {error}");
        ExitCode::FAILURE
    })
}

async fn with_settings(command: Command, environment: Environment) -> Result<ExitCode> {
    let variables = environment.variables;
    crate::logging::start(&variables);
    for warning in environment.warnings {
        tracing::warn!("{warning}");
    }
    match command {
        Command::Serve => serve::run(variables).await,
        Command::MoveToPostgres => upkeep::move_to_postgres(variables).await,
        Command::Restore { file } => upkeep::restore(&file, &variables).await,
        Command::Wording { folder } => upkeep::export_wording(&folder),
        command => {
            let opened = opening::open(variables, Purpose::of(&command)).await?;
            let outcome = owner::run(&opened.shop, command).await;
            opened.close().await;
            outcome
        }
    }
}

fn exit(is_well: bool) -> ExitCode {
    if is_well {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
