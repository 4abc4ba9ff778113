//! The release's forms are on their pages, and take the fields that they took.
//!
//! Each test goes through the whole list in order, so an entry may rely on those before it.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{
    exchange::assert_none,
    fixture::{Fixture, surface},
};
use crate::harness::*;

type Fields = BTreeMap<String, String>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Form {
    #[serde(rename = "form")]
    address: String,
    #[serde(rename = "as")]
    person: Option<String>,
    page: String,
    /// The page shows it only in answer to the entry before.
    #[serde(default)]
    follows: bool,
    /// What the release answered to these fields, with or without the optional ones.
    status: u16,
    #[serde(default)]
    fields: Fields,
    #[serde(default)]
    optional: Vec<String>,
    /// The fields that a person types into, and so can leave blank.
    #[serde(default)]
    typed: Vec<String>,
}

#[tokio::test]
async fn every_form_is_shown_with_its_fields_and_takes_them() {
    let mut tour = Tour::begin().await;
    for form in surface::<Form>("forms") {
        tour.look_for(&form).await;
        tour.send(&form, form.fields.clone()).await;
    }
    tour.end().await;
}

#[tokio::test]
async fn optional_fields_can_be_left_out() {
    let mut tour = Tour::begin().await;
    for form in surface::<Form>("forms") {
        let mut fields = form.fields.clone();
        fields.retain(|name, _| !form.optional.contains(name));
        tour.send(&form, fields).await;
    }
    tour.end().await;
}

#[tokio::test]
async fn optional_fields_can_be_left_blank() {
    let mut tour = Tour::begin().await;
    for form in surface::<Form>("forms") {
        let mut fields = form.fields.clone();
        for name in form
            .typed
            .iter()
            .filter(|name| form.optional.contains(name))
        {
            fields.insert(name.clone(), String::new());
        }
        tour.send(&form, fields).await;
    }
    tour.end().await;
}

#[tokio::test]
async fn a_required_field_left_blank_is_refused_for_what_it_is() {
    let mut tour = Tour::begin().await;
    for form in surface::<Form>("forms") {
        for name in form
            .typed
            .iter()
            .filter(|name| !form.optional.contains(name))
        {
            let mut fields = form.fields.clone();
            fields.insert(name.clone(), String::new());
            let answer = tour.post(&form, fields).await;
            if answer.status != 400 || answer.body.contains("form could not be read") {
                let (status, said) = (answer.status, answer.text());
                tour.fault(&form, format!("with {name} blank, {status}: {said}"));
            }
        }
        tour.send(&form, form.fields.clone()).await;
    }
    tour.end().await;
}

struct Tour {
    fixture: Fixture,
    shop: TestShop,
    /// Kept between forms, since one may change a cookie.
    people: BTreeMap<String, Browser>,
    last_answer: String,
    faults: Vec<String>,
}

impl Tour {
    async fn begin() -> Self {
        let fixture = Fixture::sqlite();
        Self {
            shop: fixture.open(&[]).await,
            fixture,
            people: BTreeMap::new(),
            last_answer: String::new(),
            faults: Vec::new(),
        }
    }

    async fn end(self) {
        assert_none(&self.faults);
        self.shop.close().await;
    }

    fn fault(&mut self, form: &Form, fault: String) {
        self.faults.push(format!("{}: {fault}", form.address));
    }

    fn sender_of(&mut self, form: &Form) -> Browser {
        let Some(name) = &form.person else {
            return self.shop.visitor();
        };
        let known = self.people.entry(name.clone());
        known
            .or_insert_with(|| self.fixture.person(&self.shop, Some(name)))
            .clone()
    }

    async fn look_for(&mut self, form: &Form) {
        let page = if form.follows {
            self.last_answer.clone()
        } else {
            let path = match form.address.as_str() {
                // The account page links to the price of the change, which has the form.
                "/forms/account/switch" => format!("/account/change/{}", form.fields["offer"]),
                _ => self.fixture.fill(&form.page),
            };
            self.sender_of(form).get(&path).await.body
        };
        let action = format!("action=\"{}\"", form.address);
        let has_every_field = |markup: &str| {
            let mut names = form.fields.keys();
            names.all(|name| markup.contains(&format!("name=\"{name}\"")))
        };
        let is_shown = page
            .split("<form")
            .filter_map(|rest| rest.split("</form>").next())
            .any(|markup| markup.contains(&action) && has_every_field(markup));
        if !is_shown {
            let names = form.fields.keys();
            self.fault(form, format!("is not on its page with {names:?}"));
        }
    }

    /// The form must be answered as the release answered it.
    async fn send(&mut self, form: &Form, fields: Fields) {
        let answer = self.post(form, fields).await;
        if answer.status != form.status {
            let (now, then, said) = (answer.status, form.status, answer.text());
            self.fault(form, format!("{now}, and it was {then}: {said}"));
        }
        self.last_answer = answer.body;
    }

    async fn post(&mut self, form: &Form, mut fields: Fields) -> Answer {
        fields.insert("back".into(), form.page.clone());
        for value in fields.values_mut() {
            *value = self.fixture.fill(value);
        }
        if fields.get("code").is_some_and(|code| code == "{mailed}") {
            self.shop.work().await;
            fields.insert("code".into(), self.shop.code_for(&fields["email"]));
        }
        let sender = self.sender_of(form);
        let request = sender.request(reqwest::Method::POST, &form.address);
        sender.send(request.form(&fields)).await
    }
}
