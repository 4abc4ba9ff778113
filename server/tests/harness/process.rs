//! The real binary, as a child of the test.

use std::{path::PathBuf, process::Stdio};

use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::{Child, Command},
};

use super::*;

pub struct Node {
    pub child: Child,
    pub url: String,
    log: PathBuf,
}

pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl TestShop {
    /// The binary with this shop's settings and nothing else from the environment.
    pub fn aether(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_aether"));
        command
            .args(arguments)
            .env_clear()
            .envs(&self.variables)
            .current_dir(self.folder.path())
            .kill_on_drop(true);
        command
    }

    pub async fn command(&self, arguments: &[&str]) -> Ran {
        Ran::of(&mut self.aether(arguments)).await
    }

    /// Stripe's webhooks go to the node that started last.
    pub async fn node(&self) -> Node {
        let node = Node::start(&mut self.aether(&["serve"]), self).await;
        self.send_webhooks_to(&format!("{}/api/stripe-webhook", node.url));
        node
    }
}

impl Node {
    pub async fn start(command: &mut Command, shop: &TestShop) -> Self {
        let log = shop
            .folder
            .path()
            .join(aether_core::values::secrets::id("log"));
        let command = command
            .env("BIND", "127.0.0.1:0")
            .env_remove("PUBLIC_URL")
            .stderr(std::fs::File::create(&log).unwrap());
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().unwrap())
            .read_line(&mut line)
            .await
            .unwrap();
        assert!(
            line.contains("http://"),
            "{}",
            std::fs::read_to_string(&log).unwrap()
        );
        Self {
            url: format!("http://{}", between(&line, "http://", " ")),
            child,
            log,
        }
    }

    pub async fn kill(&mut self) {
        self.child.kill().await.unwrap();
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }
}

impl Ran {
    pub async fn of(command: &mut Command) -> Self {
        let output = command.output().await.unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self {
            code: output.status.code().unwrap(),
            out,
            err,
        }
    }

    #[track_caller]
    pub fn exits(&self, code: i32, words: &str) -> &Self {
        assert!(
            self.code == code && format!("{}{}", self.out, self.err).contains(words),
            "exit {}: {}{}",
            self.code,
            self.out,
            self.err
        );
        self
    }
}
