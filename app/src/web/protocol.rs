//! How a server function is called by a plain HTML form.
//!
//! Leptos's own protocol answers such a form with a redirect that has the error in its URL, and
//! what was typed is lost. [`HtmlForm`] puts the function's result in the response's extensions,
//! and [`submit`](super::submit) makes the answer from it.

use std::convert::Infallible;

use aether_core::Error;
use axum::{
    Extension,
    body::Bytes,
    extract::Request,
    http::Method,
    response::{IntoResponse, Response},
};
use leptos::server_fn::{
    ContentType, Decodes, Encodes, Format, FormatType, Protocol, ServerFn,
    axum::{AxumServerFnBackend, server_fn_paths},
    client::Client,
    codec::{FromReq, PostUrl},
    error::{FromServerFnError, ServerFnErrorErr},
};
use serde::de::DeserializeOwned;

use super::{Fields, FormError, Reply, decode};

/// The `protocol` of every server function. [`decode`] says which types its arguments may have.
pub struct HtmlForm;

impl<Arguments, C> Protocol<Arguments, Reply, C, AxumServerFnBackend, FormError> for HtmlForm
where
    Arguments: DeserializeOwned + Send,
    C: Client<FormError>,
{
    const METHOD: Method = Method::POST;

    async fn run_server<F, Fut>(request: Request, function: F) -> Result<Response, FormError>
    where
        F: Fn(Arguments) -> Fut + Send,
        Fut: Future<Output = Result<Reply, FormError>> + Send,
    {
        let outcome = match arguments_of(request).await {
            // Boxed, because the futures that await this one would each be as large.
            Ok(arguments) => Box::pin(function(arguments)).await,
            Err(error) => Err(error),
        };
        Ok(Extension(outcome).into_response())
    }

    async fn run_client(_: &str, _: Arguments) -> Result<Reply, FormError> {
        Err(Error::fault("only a browser's form calls a server function").into())
    }
}

async fn arguments_of<T: DeserializeOwned>(request: Request) -> Result<T, FormError> {
    let fields = <Fields as FromReq<PostUrl, _, FormError>>::from_req(request).await?;
    Ok(decode::from_fields(&fields)?)
}

/// Where a form is sent. Only a server function has one.
#[derive(Clone, Copy)]
pub struct FormAction(&'static str);

impl FormAction {
    pub fn path(self) -> &'static str {
        self.0
    }
}

/// Lets a form name its server function by type: `action=ApproveRefund::ACTION`.
pub trait Submittable {
    const ACTION: FormAction;
}

impl<F: ServerFn<Protocol = HtmlForm>> Submittable for F {
    const ACTION: FormAction = FormAction(F::PATH);
}

/// The address of every server function.
pub fn form_paths() -> Vec<&'static str> {
    server_fn_paths().map(|(path, _)| path).collect()
}

impl FromServerFnError for FormError {
    type Encoder = Sentence;

    /// Leptos's own message is dropped, because it can quote what was typed.
    fn from_server_fn_error(_: ServerFnErrorErr) -> Self {
        Self::unreadable()
    }
}

/// Leptos asks that an error can be sent as bytes. Ours is then the sentence for the person.
pub struct Sentence;

impl ContentType for Sentence {
    const CONTENT_TYPE: &'static str = "text/plain; charset=utf-8";
}

impl FormatType for Sentence {
    const FORMAT_TYPE: Format = Format::Text;
}

impl Encodes<FormError> for Sentence {
    type Error = Infallible;

    fn encode(error: &FormError) -> Result<Bytes, Infallible> {
        Ok(error.cause().explain().into())
    }
}

impl Decodes<FormError> for Sentence {
    type Error = Infallible;

    fn decode(bytes: Bytes) -> Result<FormError, Infallible> {
        Ok(FormError::invalid("", String::from_utf8_lossy(&bytes)))
    }
}
