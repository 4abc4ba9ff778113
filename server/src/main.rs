#[tokio::main]
async fn main() -> std::process::ExitCode {
    aether::commands::run().await
}
