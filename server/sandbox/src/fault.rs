//! Failures that a test asks for.

use std::{sync::Mutex, time::Duration};

use axum::{
    Json,
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde_json::Value;

use crate::{sandbox::World, store::lock};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    Stripe,
    Model,
    Smtp,
    Discord,
    Sink,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// Refuse with this HTTP status, or with this SMTP code at the end of the message.
    Status(u16),
    /// Act, then answer 500 or drop the SMTP connection.
    LoseReply,
    /// Wait this long, then act as usual.
    Stall(Duration),
}

#[derive(Clone, Debug)]
pub struct Fault {
    pub service: Service,
    /// Part of `METHOD /path`, or for mail of `DATA /recipient`. Empty matches everything, and `\n`
    /// the end.
    pub matching: String,
    pub failure: Failure,
    /// How many matching requests pass first.
    pub skip: u32,
    /// How many then fail; `u32::MAX` lasts until healed.
    pub times: u32,
}

impl Fault {
    pub fn always(service: Service, failure: Failure) -> Fault {
        Fault {
            service,
            matching: String::new(),
            failure,
            skip: 0,
            times: u32::MAX,
        }
    }

    pub fn once(service: Service, failure: Failure) -> Fault {
        Fault {
            times: 1,
            ..Fault::always(service, failure)
        }
    }

    pub fn on(self, matching: &str) -> Fault {
        Fault {
            matching: matching.to_owned(),
            ..self
        }
    }

    pub fn after(self, skip: u32) -> Fault {
        Fault { skip, ..self }
    }
}

#[derive(Default)]
pub(crate) struct Faults(Mutex<Vec<Fault>>);

impl Faults {
    pub fn add(&self, fault: Fault) {
        lock(&self.0).push(fault);
    }

    pub fn clear(&self) {
        lock(&self.0).clear();
    }

    fn strike(&self, service: Service, request: &str) -> Option<Failure> {
        for fault in lock(&self.0).iter_mut() {
            if fault.service != service || fault.times == 0 || !request.contains(&fault.matching) {
                continue;
            }
            if fault.skip > 0 {
                fault.skip -= 1;
                continue;
            }
            if fault.times != u32::MAX {
                fault.times -= 1;
            }
            return Some(fault.failure);
        }
        None
    }
}

/// What becomes of a request once any stall is over.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fate {
    Answered,
    Refused(u16),
    ReplyLost,
}

impl World {
    pub async fn fate(&self, service: Service, method: &str, path: &str) -> Fate {
        match self.faults.strike(service, &format!("{method} {path}\n")) {
            None => Fate::Answered,
            Some(Failure::Status(status)) => Fate::Refused(status),
            Some(Failure::LoseReply) => Fate::ReplyLost,
            Some(Failure::Stall(time)) => {
                self.pause(time).await;
                Fate::Answered
            }
        }
    }
}

/// A JSON answer. A 429 asks for a second's patience.
pub(crate) fn respond(status: u16, body: Value) -> Response {
    let code = StatusCode::from_u16(status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let mut response = (code, Json(body)).into_response();
    if status == 429 {
        response
            .headers_mut()
            .insert(header::RETRY_AFTER, HeaderValue::from_static("1"));
    }
    response
}
