//! The command line. Results go to standard output, and logs to standard error.

mod arguments;
mod books;
mod eval;
mod evidence;
mod opening;
mod owner;
mod serve;
mod upkeep;

use std::process::ExitCode;

use aether_core::{Result, settings::Variables};
use arguments::{Arguments, Bundle, Certificate, Command};
use clap::Parser;

use crate::environment;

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
        command => match environment::variables() {
            Ok(variables) => with_settings(command, variables).await,
            Err(error) => Err(error),
        },
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("aether: {error}");
        ExitCode::FAILURE
    })
}

async fn with_settings(command: Command, variables: Variables) -> Result<ExitCode> {
    crate::logging::start(&variables);
    match command {
        Command::Serve => serve::run(variables).await,
        Command::MoveToPostgres => upkeep::move_to_postgres(variables).await,
        Command::Restore { file } => upkeep::restore(&file, &variables),
        Command::Wording { folder } => upkeep::export_wording(&folder),
        command => {
            let opened = opening::for_command(variables).await?;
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
