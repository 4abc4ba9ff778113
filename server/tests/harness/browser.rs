//! A browser with script off: it keeps cookies, and sends only forms that are on the page.

use std::{
    collections::BTreeMap,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU32, Ordering},
    },
};

use reqwest::{Method, RequestBuilder, header::HeaderMap};

use super::{shop::PUBLIC_URL, *};

#[derive(Clone)]
pub struct Browser {
    http: reqwest::Client,
    url: String,
    pub cookies: Arc<Mutex<BTreeMap<String, String>>>,
    pub headers: Vec<(&'static str, String)>,
}

pub struct Answer {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl TestShop {
    /// Each comes from a network of its own.
    pub fn visitor(&self) -> Browser {
        static NEXT: AtomicU32 = AtomicU32::new(0x0a00_0001);
        self.visitor_from(
            &std::net::Ipv4Addr::from(NEXT.fetch_add(1, Ordering::Relaxed)).to_string(),
        )
    }

    pub fn visitor_from(&self, address: &str) -> Browser {
        Browser {
            http: self.http.clone(),
            url: self.url.clone(),
            cookies: Default::default(),
            headers: vec![("x-forwarded-for", address.into())],
        }
    }

    pub fn caller(&self, key: &str) -> Browser {
        self.visitor()
            .with("authorization", &format!("Bearer {key}"))
    }
}

impl Browser {
    pub fn with(&self, name: &'static str, value: &str) -> Self {
        Self {
            headers: [self.headers.clone(), vec![(name, value.into())]].concat(),
            ..self.clone()
        }
    }

    pub fn on(&self, url: &str) -> Self {
        Self {
            url: url.into(),
            ..self.clone()
        }
    }

    pub fn request(&self, method: Method, path: &str) -> RequestBuilder {
        let mut request = self.http.request(
            method,
            format!("{}{}", self.url, path.trim_start_matches(PUBLIC_URL)),
        );
        let cookies: Vec<_> = self
            .cookies
            .lock()
            .unwrap()
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        if !cookies.is_empty() {
            request = request.header("cookie", cookies.join("; "));
        }
        self.headers.iter().fold(request, |request, (name, value)| {
            request.header(*name, value)
        })
    }

    pub async fn send(&self, request: RequestBuilder) -> Answer {
        let answer = Answer::to(request).await;
        for cookie in answer.headers.get_all("set-cookie") {
            let (name, value) = cookie
                .to_str()
                .unwrap()
                .split(';')
                .next()
                .unwrap()
                .split_once('=')
                .unwrap();
            let mut cookies = self.cookies.lock().unwrap();
            if value.is_empty() {
                cookies.remove(name)
            } else {
                cookies.insert(name.into(), value.into())
            };
        }
        answer
    }

    pub async fn get(&self, path: &str) -> Answer {
        self.send(self.request(Method::GET, path)).await
    }

    pub async fn post(&self, path: &str, body: Value) -> Answer {
        self.send(self.request(Method::POST, path).json(&body))
            .await
    }

    /// Sends a form whether or not any page shows it.
    pub async fn post_form(&self, name: &str, fields: &[(&str, &str)]) -> Answer {
        self.send(
            self.request(Method::POST, &format!("/forms/{name}"))
                .form(fields),
        )
        .await
    }

    pub async fn submit(&self, path: &str, name: &str, fields: &[(&str, &str)]) -> Answer {
        self.submit_on(&self.get(path).await, name, fields).await
    }

    /// Sends the first form of that name whose hidden fields agree with `fields`, and follows it
    /// within the shop.
    pub async fn submit_on(&self, page: &Answer, name: &str, fields: &[(&str, &str)]) -> Answer {
        let forms = page
            .body
            .split("<form ")
            .filter(|form| form.contains(&format!("action=\"/forms/{name}\"")));
        let mut forms = forms.map(|form| {
            let hidden = form
                .split("</form>")
                .next()
                .unwrap()
                .split("<input type=\"hidden\"")
                .skip(1);
            hidden
                .map(|input| {
                    (
                        between(input, "name=\"", "\""),
                        unescaped(between(input, "value=\"", "\"")),
                    )
                })
                .collect::<BTreeMap<_, _>>()
        });
        let agrees = |hidden: &BTreeMap<&str, String>| {
            fields
                .iter()
                .all(|(name, value)| hidden.get(name).is_none_or(|held| held == value))
        };
        let mut form = forms
            .find(agrees)
            .unwrap_or_else(|| panic!("no form {name} on: {}", page.text()));
        form.extend(
            fields
                .iter()
                .map(|(name, value)| (*name, value.to_string())),
        );
        self.send_and_follow(name, &form).await
    }

    /// Presses the button that sends the chat's composer to the form of that name.
    pub async fn divert(&self, page: &Answer, name: &str, message: &str) -> Answer {
        let action = format!("formaction=\"/forms/{name}\"");
        let tags = page.body.split("<button").skip(1);
        let button = tags
            .map(|rest| between(rest, "", ">"))
            .find(|tag| tag.contains(&action))
            .unwrap_or_else(|| panic!("no button for {name} on: {}", page.text()));
        let composer = between(&page.body, "id=\"composer\"", "</form>");
        let tags = composer.split("<input").skip(1).chain([button]);
        let mut form = BTreeMap::from([("message", message.to_owned())]);
        for tag in tags.filter(|tag| tag.contains("name=\"")) {
            let value = unescaped(between(tag, "value=\"", "\""));
            form.insert(between(tag, "name=\"", "\""), value);
        }
        self.send_and_follow(name, &form).await
    }

    async fn send_and_follow(&self, name: &str, form: &BTreeMap<&str, String>) -> Answer {
        let request = self.request(Method::POST, &format!("/forms/{name}"));
        let mut answer = self.send(request.form(form)).await;
        while answer.header("location").starts_with('/') {
            answer = self.get(answer.header("location")).await;
        }
        answer
    }
}

impl Answer {
    pub async fn to(request: RequestBuilder) -> Self {
        let (client, request) = request.build_split();
        let request = request.unwrap();
        let (method, url) = (request.method().clone(), request.url().clone());
        let response = client.execute(request).await.unwrap();
        let answer = Self {
            status: response.status().as_u16(),
            headers: response.headers().clone(),
            body: response.text().await.unwrap(),
        };
        description::check(&method, url.path(), &answer);
        answer
    }

    #[track_caller]
    pub fn is(&self, status: u16) -> &Self {
        assert_eq!(self.status, status, "{}", self.text());
        self
    }

    #[track_caller]
    pub fn says(&self, words: &str) -> &Self {
        assert!(
            self.text().contains(words),
            "no {words:?} in ({}) {}",
            self.status,
            self.text()
        );
        self
    }

    #[track_caller]
    pub fn lacks(&self, words: &str) -> &Self {
        assert!(!self.body.contains(words), "{words:?} is in {}", self.body);
        self
    }

    /// Empty when there is none.
    pub fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .map_or("", |value| value.to_str().unwrap())
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|_| panic!("not JSON: {}", self.body))
    }

    /// The name and the data of each server-sent event.
    pub fn events(&self) -> Vec<(String, Value)> {
        let blocks = self
            .body
            .split("\n\n")
            .filter(|block| block.starts_with("event"));
        let event = |block| {
            let data = serde_json::from_str(between(block, "data: ", "\n")).unwrap();
            (between(block, "event: ", "\n").to_owned(), data)
        };
        blocks.map(event).collect()
    }

    /// The text of a stream's deltas.
    pub fn streamed(&self) -> String {
        let deltas = self
            .events()
            .into_iter()
            .filter(|(name, _)| name == "delta");
        deltas.map(|(_, delta)| text(&delta["text"])).collect()
    }

    /// The Checkout Session that the browser is being sent to.
    #[track_caller]
    pub fn session(&self) -> String {
        self.is(303)
            .header("location")
            .rsplit('/')
            .next()
            .unwrap()
            .into()
    }

    pub fn text(&self) -> String {
        if !self.body.starts_with("<!doctype") {
            return self.body.clone();
        }
        let words = between(&self.body, "<main", "</main>")
            .split('<')
            .flat_map(|piece| {
                piece
                    .split_once('>')
                    .unwrap_or_default()
                    .1
                    .split_whitespace()
            });
        unescaped(&words.collect::<Vec<_>>().join(" "))
    }
}

fn unescaped(html: &str) -> String {
    html.replace("&lt;", "<")
        .replace("&gt;", ">")
        .replace("&quot;", "\"")
        .replace("&amp;", "&")
}
