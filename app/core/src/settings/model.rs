//! Which model does which work, within what limits, and at what price.

use std::collections::BTreeMap;

use secrecy::SecretString;

use super::reader::{Reader, bad, missing};
use crate::{
    Result,
    values::cost::{Cost, TokenPrice},
};

const GOOGLE: &str = "https://generativelanguage.googleapis.com";
const DEFAULT_GEMINI: &str = "gemini-3.8-flash";

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ModelApi {
    Gemini,
    OpenAi,
}

impl ModelApi {
    pub fn key_setting(self) -> &'static str {
        match self {
            Self::Gemini => "GEMINI_API_KEY",
            Self::OpenAi => "OPENAI_API_KEY",
        }
    }

    pub fn base_setting(self) -> &'static str {
        match self {
            Self::Gemini => "GEMINI_BASE_URL",
            Self::OpenAi => "OPENAI_BASE_URL",
        }
    }
}

#[derive(Clone)]
pub struct ModelServer {
    pub api: ModelApi,
    pub base: String,
    pub key: Option<SecretString>,
}

#[derive(Clone)]
pub struct ModelChoice {
    pub server: ModelServer,
    pub name: String,
    /// The setting that named it, for telling the owner what to change.
    pub setting: &'static str,
}

pub struct ModelSettings {
    pub main: ModelChoice,
    pub strategy: ModelChoice,
    pub chat: ModelChoice,
    pub fallback: Option<ModelChoice>,
    /// A ceiling on each job's own allowance.
    pub max_tokens: Option<u32>,
    /// The server's window, when the owner has said what it is.
    pub context_tokens: Option<u32>,
    pub concurrency: Option<u32>,
    pub daily_budget: Option<Cost>,
    prices: BTreeMap<String, TokenPrice>,
}

impl ModelSettings {
    pub(super) fn read(from: &Reader) -> Result<Self> {
        let servers = Servers::read(from)?;
        let main = match servers.choose(from, "MODEL")? {
            Some(choice) => choice,
            None => servers.default_choice()?,
        };
        let budget = from.with("MODEL_DAILY_BUDGET", "an amount, such as 5.00", Cost::parse)?;
        let settings = Self {
            strategy: servers
                .choose(from, "MODEL_STRATEGY")?
                .unwrap_or(main.clone()),
            chat: servers.choose(from, "MODEL_CHAT")?.unwrap_or(main.clone()),
            fallback: servers.choose(from, "MODEL_FALLBACK")?,
            max_tokens: from.optional_number("MODEL_MAX_TOKENS", 64..=1_000_000)?,
            context_tokens: from.optional_number("MODEL_CONTEXT_TOKENS", 2_048..=100_000_000)?,
            concurrency: from.optional_number("MODEL_CONCURRENCY", 1..=100_000)?,
            daily_budget: budget,
            prices: prices(from)?,
            main,
        };
        let is_priced = |choice: &ModelChoice| settings.price(&choice.name).is_some();
        if budget.is_some() && !settings.choices().any(is_priced) {
            let example = format!("{}=0.30/2.50", settings.main.name);
            let accepts = format!("set with the model's price in MODEL_PRICES, such as {example}");
            return Err(bad("MODEL_DAILY_BUDGET", &accepts));
        }
        Ok(settings)
    }

    pub fn choices(&self) -> impl Iterator<Item = &ModelChoice> {
        [&self.main, &self.strategy, &self.chat]
            .into_iter()
            .chain(&self.fallback)
    }

    pub fn price(&self, model: &str) -> Option<TokenPrice> {
        self.prices.get(&price_key(model)).copied()
    }
}

struct Servers {
    gemini: Option<ModelServer>,
    openai: Option<ModelServer>,
}

impl Servers {
    fn read(from: &Reader) -> Result<Self> {
        let gemini_base = from.base("GEMINI_BASE_URL")?.unwrap_or(GOOGLE.into());
        let gemini = from.secret("GEMINI_API_KEY").map(|key| ModelServer {
            api: ModelApi::Gemini,
            base: gemini_base,
            key: Some(key),
        });
        let openai = from.base("OPENAI_BASE_URL")?.map(|base| ModelServer {
            api: ModelApi::OpenAi,
            base,
            key: from.secret("OPENAI_API_KEY"),
        });
        Ok(Self { gemini, openai })
    }

    /// Serves a model whose name has no prefix.
    fn first(&self) -> Result<&ModelServer> {
        let why = "The shop needs a model: set it, or OPENAI_BASE_URL.";
        let server = self.gemini.as_ref().or(self.openai.as_ref());
        server.ok_or_else(|| missing("GEMINI_API_KEY", why))
    }

    fn default_choice(&self) -> Result<ModelChoice> {
        let server = self.first()?.clone();
        if server.api == ModelApi::OpenAi {
            return Err(missing("MODEL", "Name one that OPENAI_BASE_URL serves."));
        }
        Ok(ModelChoice {
            server,
            name: DEFAULT_GEMINI.into(),
            setting: "MODEL",
        })
    }

    fn choose(&self, from: &Reader, setting: &'static str) -> Result<Option<ModelChoice>> {
        let Some(typed) = from.text(setting) else {
            return Ok(None);
        };
        let (api, name) = split_prefix(&typed);
        // A fallback that lands on the wrong server would be found out only when it is needed.
        if name.is_empty() || (api.is_none() && setting == "MODEL_FALLBACK") {
            return Err(bad(setting, "gemini:NAME or openai:NAME"));
        }
        let unset = |needed| missing(needed, &format!("{setting} names a model that needs it."));
        let server = match api {
            Some(ModelApi::Gemini) => self.gemini.as_ref().ok_or_else(|| unset("GEMINI_API_KEY")),
            Some(ModelApi::OpenAi) => self.openai.as_ref().ok_or_else(|| unset("OPENAI_BASE_URL")),
            None => self.first(),
        };
        Ok(Some(ModelChoice {
            server: server?.clone(),
            name: name.into(),
            setting,
        }))
    }
}

/// Ollama's own names have colons too, as in `llama3:8b`.
fn split_prefix(typed: &str) -> (Option<ModelApi>, &str) {
    let (prefix, name) = typed.split_once(':').unwrap_or_default();
    match prefix.trim().to_lowercase().as_str() {
        "gemini" => (Some(ModelApi::Gemini), name.trim()),
        "openai" => (Some(ModelApi::OpenAi), name.trim()),
        _ => (None, typed.trim()),
    }
}

fn price_key(model: &str) -> String {
    let (_, name) = split_prefix(model);
    name.trim_start_matches("models/").to_lowercase()
}

fn prices(from: &Reader) -> Result<BTreeMap<String, TokenPrice>> {
    let accepts = "prices for a million tokens in and out, such as a=0.30/2.50;b=0/0";
    let prices = from.with("MODEL_PRICES", accepts, |text| {
        let entries = text.split(';').filter(|entry| !entry.trim().is_empty());
        entries.map(price_entry).collect()
    })?;
    Ok(prices.unwrap_or_default())
}

fn price_entry(entry: &str) -> Option<(String, TokenPrice)> {
    let (model, prices) = entry.split_once('=')?;
    let (input, output) = prices.split_once('/')?;
    let price = TokenPrice {
        input: Cost::parse(input)?,
        output: Cost::parse(output)?,
    };
    Some((price_key(model), price))
}
