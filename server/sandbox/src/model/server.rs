//! The ways in which real model servers differ, and refuse.

use super::ModelCall;

#[derive(Clone, Default)]
pub struct ModelServer {
    /// As vLLM does, it refuses a prompt and an allowance that together pass this many tokens.
    pub window: Option<usize>,
    /// As Ollama does by default.
    pub one_at_a_time: bool,
    /// As a proxy to a model that reasons does.
    pub refuses_temperature: bool,
    /// Models for which it refuses the key.
    pub wrong_key: Vec<String>,
    pub retired: Vec<String>,
    pub out_of_credit: Vec<String>,
}

pub(super) enum Refusal {
    /// By a fault that a test asked for.
    Told(u16),
    WrongKey,
    Retired,
    OutOfCredit,
    PastTheWindow,
    Temperature,
}

impl ModelServer {
    pub(super) fn admit(&self, call: &ModelCall) -> Result<(), Refusal> {
        let needed = call.prompt_tokens() + call.allowance;
        if self.wrong_key.contains(&call.model) {
            Err(Refusal::WrongKey)
        } else if self.retired.contains(&call.model) {
            Err(Refusal::Retired)
        } else if self.out_of_credit.contains(&call.model) {
            Err(Refusal::OutOfCredit)
        } else if self.window.is_some_and(|window| needed > window) {
            Err(Refusal::PastTheWindow)
        } else if self.refuses_temperature && !call.body["temperature"].is_null() {
            Err(Refusal::Temperature)
        } else {
            Ok(())
        }
    }
}
