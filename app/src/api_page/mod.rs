//! The API reference, laid out from the OpenAPI description.

mod examples;
mod reference;

use std::sync::Arc;

use axum::{Router, routing::get};
use examples::Examples;
use leptos::prelude::*;
use reference::{Field, Object, Operation, Reference};
use serde_json::Value;

use crate::{
    ui::{Column, DataTable, Prose, Section, SectionLink},
    web::{Document, Visit, Width},
};

pub fn routes(description: Value) -> Router {
    let description = Arc::new(description);
    Router::new().route("/api", get(async move |visit| page(visit, &description)))
}

fn page(visit: Visit, description: &Value) -> Document {
    let reference = Reference::read(description);
    let body = visit.render(|| view! { <ApiReference reference /> });
    Document::headed("API reference", Width::Text, body).public()
}

#[component]
fn ApiReference(reference: Reference) -> impl IntoView {
    let contents = reference
        .operations
        .iter()
        .map(|operation| view! { <li><SectionLink title=operation.title.clone() /></li> })
        .collect_view();
    let operations = reference
        .operations
        .into_iter()
        .map(|operation| view! { <OperationSection operation /> });
    let objects = reference
        .objects
        .into_iter()
        .map(|object| view! { <ObjectEntry object /> });
    view! {
        <Prose text=reference.about />
        <a href="/api/openapi.json">"The OpenAPI description"</a>
        <Examples />
        <Section title="Contents">
            <ul class="contents">
                {contents}
                <li><SectionLink title="Objects" /></li>
            </ul>
        </Section>
        {operations.collect_view()}
        <Section title="Objects">{objects.collect_view()}</Section>
    }
}

#[component]
fn OperationSection(operation: Operation) -> impl IntoView {
    let rows = operation.answers.into_iter().map(|answer| {
        view! {
            <tr>
                <td>{answer.status}</td>
                <td><Prose text=answer.when /></td>
                <td><code>{answer.body}</code></td>
            </tr>
        }
    });
    view! {
        <Section title=operation.title.clone()>
            <Prose text=operation.about />
            <DataTable label=operation.title>
                <Column slot name="Status" />
                <Column slot name="When" />
                <Column slot name="Body" />
                {rows.collect_view()}
            </DataTable>
        </Section>
    }
}

#[component]
fn ObjectEntry(object: Object) -> impl IntoView {
    match object {
        Object::Enumeration { name, values } => view! {
            <h3>{name}</h3>
            <p>"One of: "{values.join(", ")}"."</p>
        }
        .into_any(),
        Object::Record { name, fields } => view! {
            <h3>{name.clone()}</h3>
            <DataTable label=name>
                <Column slot name="Field" />
                <Column slot name="Type" />
                <Column slot name="About" />
                {fields.into_iter().map(|field| view! { <FieldRow field /> }).collect_view()}
            </DataTable>
        }
        .into_any(),
    }
}

#[component]
fn FieldRow(field: Field) -> impl IntoView {
    view! {
        <tr>
            <td><code>{field.name}</code></td>
            <td>{field.type_name}{field.is_optional.then_some(", optional")}</td>
            <td><Prose text=field.about /></td>
        </tr>
    }
}
