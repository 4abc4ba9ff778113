//! Whose fault a mail server's refusal is. Only one of the recipient is final: relays also answer
//! 5xx for a spent allowance, a bad password or a sender that they do not know.

use std::sync::LazyLock;

use lettre::transport::smtp;
use regex::Regex;

use super::enquiry::Refused;
use crate::values::error::{Outage, Service};

#[derive(Debug, PartialEq)]
pub(super) enum Fault {
    Recipient,
    Sender,
    Password,
    Server,
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is sound")
}

/// As in RFC 3463: a class, a subject and a detail.
static CODE: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?:^|[ #:])([45]\.\d{1,3}\.\d{1,3})\b"));
static ADDRESS: LazyLock<Regex> = LazyLock::new(|| pattern(r"\S+@\S+"));
static OF_A_RECIPIENT: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?i)recipient|mailbox|no such|user unknown|unknown user|not exist"));
static OF_THE_SENDER: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(?i)sender (address|rejected|verif|unknown|denied)"));
static OF_US: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r"(?i)sender|sending|submission|relay|daily|limit|too many|spam|block|authenticat|not verified",
    )
});

/// Whether a permanent refusal may be the recipient's, by its words. The server is then asked.
pub(super) fn may_be_final(error: &smtp::Error) -> bool {
    let status = error.status().filter(|_| error.is_permanent());
    let said = |status: smtp::response::Code| whose(status.into(), &error.to_string());
    status.is_some_and(|status| matches!(said(status), Some(Fault::Recipient) | None))
}

/// `refused` is what the server said when it was asked. Its own words often quote the recipient, so
/// only its codes are kept.
pub(super) fn of(error: &smtp::Error, refused: Option<Refused>) -> (Fault, Outage) {
    let words = error.to_string();
    let Some(status) = error.status().map(u16::from) else {
        let detail = if error.is_response() {
            "unreadable reply"
        } else {
            &words
        };
        return (Fault::Server, Service::Mail.outage(detail));
    };
    let code = CODE.captures(&words).map(|found| found[1].to_owned());
    let fault = match refused {
        Some(Refused::Sender) => Fault::Sender,
        Some(Refused::Recipient) => Fault::Recipient,
        Some(Refused::Everybody) => Fault::Server,
        Some(Refused::Nobody) | None => whose(status, &words).unwrap_or(Fault::Server),
    };
    // Some servers look for the mailbox only once they have the message.
    let has_no_mailbox = matches!(code.as_deref(), Some("5.1.1" | "5.1.10"));
    let is_certain =
        refused == Some(Refused::Recipient) || (refused == Some(Refused::Nobody) && has_no_mailbox);
    let what = match fault {
        Fault::Recipient => "the recipient was refused",
        Fault::Sender => "the sender in MAIL_FROM was refused",
        Fault::Password => "the password was refused",
        Fault::Server if refused == Some(Refused::Everybody) => "every recipient was refused",
        Fault::Server => "the message was refused",
    };
    let code = code.map(|code| format!(" ({code})"));
    let outage = Outage {
        status: Some(status),
        is_final: fault == Fault::Recipient && is_certain,
        ..Service::Mail.outage(format!("{what}{}", code.unwrap_or_default()))
    };
    (fault, outage)
}

/// None when the words do not say.
fn whose(status: u16, words: &str) -> Option<Fault> {
    if (530..540).contains(&status) {
        return Some(Fault::Password);
    }
    let words = ADDRESS.replace_all(words, "");
    let code = CODE.captures(&words);
    let code = code.as_ref().map_or("", |found| &found[1][2..]);
    let is_of_policy = code.starts_with("7.") || matches!(code, "1.7" | "1.8" | "4.5");
    let is_of_an_address = code.starts_with("1.") || matches!(code, "2.1" | "2.2");
    if OF_THE_SENDER.is_match(&words) {
        Some(Fault::Sender)
    } else if code != "1.1" && (is_of_policy || OF_US.is_match(&words)) {
        Some(Fault::Server)
    } else {
        (is_of_an_address || OF_A_RECIPIENT.is_match(&words)).then_some(Fault::Recipient)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_refusal_is_put_down_to_its_cause() {
        for (status, words, fault) in [
            (550, "5.1.1 The account does not exist", Fault::Recipient),
            (550, "5.1.1 <sender@example.com> unknown", Fault::Recipient),
            (
                550,
                "5.1.1 User unknown in relay recipient table",
                Fault::Recipient,
            ),
            (550, "No such user here", Fault::Recipient),
            (552, "5.2.2 Mailbox full", Fault::Recipient),
            (
                550,
                "5.4.1 Recipient address rejected: access denied",
                Fault::Recipient,
            ),
            (450, "4.1.2 Domain not found", Fault::Recipient),
            (
                550,
                "5.4.5 Daily user sending quota exceeded",
                Fault::Server,
            ),
            (550, "5.4.5 <mailbox@example.com>", Fault::Server),
            (
                554,
                "5.7.1 Recipient address rejected: Relay access denied",
                Fault::Server,
            ),
            (553, "5.1.8 Domain not found", Fault::Server),
            (550, "5.1.0 Sender rejected", Fault::Sender),
            (
                550,
                "5.1.1 Sender address rejected: User unknown",
                Fault::Sender,
            ),
            (
                554,
                "Message rejected: Email address is not verified",
                Fault::Server,
            ),
            (535, "5.7.8 Bad credentials", Fault::Password),
        ] {
            assert_eq!(whose(status, words), Some(fault), "{words}");
        }
        assert_eq!(whose(451, "Try again later"), None);
    }
}
