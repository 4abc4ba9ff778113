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
    pattern(r"(?i)sender|sending|relay|daily|limit|too many|spam|block|authenticat|not verified")
});

/// Whether the words alone would end the letter. The server is then asked, to be sure.
pub(super) fn seems_final(error: &smtp::Error) -> bool {
    let status = error.status().filter(|_| error.is_permanent());
    status.is_some_and(|status| whose(status.into(), &error.to_string()) == Fault::Recipient)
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
        None => whose(status, &words),
        Some(Refused::Sender) => Fault::Sender,
        Some(Refused::Recipient) => Fault::Recipient,
        // Some servers look for the mailbox only once they have the message.
        Some(Refused::Nobody) if matches!(code.as_deref(), Some("5.1.1" | "5.1.10")) => {
            Fault::Recipient
        }
        Some(Refused::Nobody | Refused::Everybody) => Fault::Server,
    };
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
        is_final: fault == Fault::Recipient && refused.is_some(),
        ..Service::Mail.outage(format!("{what}{}", code.unwrap_or_default()))
    };
    (fault, outage)
}

fn whose(status: u16, words: &str) -> Fault {
    if (530..540).contains(&status) {
        return Fault::Password;
    }
    let words = ADDRESS.replace_all(words, "");
    if OF_THE_SENDER.is_match(&words) {
        return Fault::Sender;
    }
    let code = CODE.captures(&words);
    let is_of_recipient = match code.as_ref().map(|found| &found[1][2..]) {
        Some("1.1") => true,
        _ if OF_US.is_match(&words) => false,
        Some("1.7" | "1.8") => false,
        Some(code) if code.starts_with("1.") || matches!(code, "2.1" | "2.2") => true,
        _ => OF_A_RECIPIENT.is_match(&words),
    };
    if is_of_recipient {
        Fault::Recipient
    } else {
        Fault::Server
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
            (451, "Try again later", Fault::Server),
            (535, "5.7.8 Bad credentials", Fault::Password),
        ] {
            assert_eq!(whose(status, words), fault, "{words}");
        }
    }
}
