//! Why an upload could not be checked at all, and whose fault that is.

use std::io;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The upload is past a limit, which the text names.
    #[error("{0}")]
    TooLarge(String),
    /// The upload is empty, damaged or of a kind we cannot open. The text is for the customer.
    #[error("{0}")]
    Unreadable(String),
    /// Our side failed. This says nothing about the upload.
    #[error("the bundle could not be read from storage: {0}")]
    Io(#[source] io::Error),
}

// Decoders only pass `io::Error` along, so ours travel inside one until `Error::of_upload` takes
// them out.

pub(crate) fn too_large(message: impl Into<String>) -> io::Error {
    io::Error::other(Error::TooLarge(message.into()))
}

pub(crate) fn unreadable(message: impl Into<String>) -> io::Error {
    io::Error::other(Error::Unreadable(message.into()))
}

pub(crate) fn damaged(detail: impl std::fmt::Display) -> io::Error {
    unreadable(damage_message(detail))
}

pub(crate) fn cut_short() -> io::Error {
    io::ErrorKind::UnexpectedEof.into()
}

pub(crate) fn our_fault(cause: io::Error) -> io::Error {
    io::Error::other(Error::Io(cause))
}

fn damage_message(detail: impl std::fmt::Display) -> String {
    format!("The archive is damaged: {detail}. Pack it again and upload the new file.")
}

impl Error {
    /// Explains a failure that the underlying reader did not cause.
    pub(crate) fn of_upload(error: io::Error) -> Self {
        match error.downcast::<Self>() {
            Ok(ours) => ours,
            Err(other) if other.kind() == io::ErrorKind::UnexpectedEof => Self::Unreadable(
                "The archive is cut short: its end is missing. Check that it was saved or copied \
                 in full."
                    .into(),
            ),
            Err(other) => Self::Unreadable(damage_message(other)),
        }
    }
}
