//! Who is asking for a page or sending a form.

use std::{
    any::Any,
    ops::Deref,
    sync::{Arc, OnceLock},
};

use aether_core::{
    Error, Result, Shop,
    accounts::{
        Account,
        admins::{self, Admission, Presence},
    },
    chat::{self, ChatKey, Heading, Speaker},
    records::audit::Admin,
    values::{ids::AccountId, network::Network},
};
use axum::{
    extract::FromRequestParts,
    http::{HeaderMap, HeaderValue, StatusCode, header, request::Parts},
    response::Response,
};
use leptos::prelude::{IntoView, expect_context, provide_context};
use tower_sessions::{Session, cookie::Cookie};

use super::{Fields, Returned, sessions::ACCOUNT};
use crate::ui::Html;

const CHAT_COOKIE: &str = "aether_chat";
const FLASH: &str = "flash";
const PRESENCE: &str = "presence";

#[derive(Clone)]
pub struct Visit(Arc<Visitor>);

pub struct Visitor {
    pub shop: Shop,
    pub session: Session,
    pub network: Network,
    pub account: Option<Account>,
    /// The path and the query.
    pub here: String,
    pub query: Fields,
    /// The form that this page is shown in answer to.
    pub returned: Option<Arc<Returned>>,
    pub chat_key: Option<ChatKey>,
    new_chat_key: OnceLock<ChatKey>,
}

impl Visit {
    pub async fn of(shop: &Shop, request: &Parts) -> Result<Self> {
        let extensions = &request.extensions;
        let (Some(session), Some(network)) = (extensions.get::<Session>(), extensions.get()) else {
            return Err(Error::fault("a layer is missing"));
        };
        let here = request
            .uri
            .path_and_query()
            .map_or("/", |here| here.as_str());
        let query = request.uri.query().unwrap_or_default();
        Ok(Self(Arc::new(Visitor {
            shop: shop.clone(),
            session: session.clone(),
            network: *network,
            account: signed_in(shop, session).await?,
            here: here.to_owned(),
            query: Fields::parse(query.as_bytes()),
            returned: extensions.get().cloned(),
            chat_key: chat_key(&request.headers),
            new_chat_key: OnceLock::new(),
        })))
    }

    /// The visit that a component is rendered for, or that a server function is called in.
    pub fn current() -> Self {
        expect_context()
    }

    /// Renders a page's body. Its components can ask for [`Visit::current`].
    pub fn render<V: IntoView>(&self, view: impl FnOnce() -> V) -> Html {
        Html::render(|| {
            provide_context(self.clone());
            view()
        })
    }

    /// What a server function has just returned with [`Reply::show`](super::Reply::show).
    pub fn shown<T: Any>(&self) -> Option<&T> {
        self.returned.as_ref()?.shown.as_deref()?.downcast_ref()
    }

    /// Leaves a sentence for the top of the next page that this browser sees while signed in.
    pub async fn flash(&self, sentence: &str) -> Result<()> {
        Ok(self.session.insert(FLASH, sentence).await?)
    }

    pub(super) async fn take_flash(&self) -> Option<String> {
        self.account.as_ref()?;
        // Removing marks the session as changed, even when there is nothing to remove.
        self.session.get::<String>(FLASH).await.ok()??;
        self.session.remove(FLASH).await.ok()?
    }

    pub fn path(&self) -> &str {
        self.here.split('?').next().unwrap_or("/")
    }

    pub fn customer(&self) -> Result<&Account> {
        self.account
            .as_ref()
            .ok_or_else(|| Error::Unauthenticated("Please sign in first.".into()))
    }

    /// Every admin page and server function asks for itself.
    pub async fn admin(&self) -> Result<Admin> {
        match self.admission().await? {
            Admission::Admitted(admin) => Ok(admin),
            Admission::NeedsCode => Err(Error::Forbidden(
                "Open the dashboard and enter your authenticator's code first.".into(),
            )),
            Admission::Refused => Err(Error::Forbidden(
                "Only the shop's admins can do that.".into(),
            )),
        }
    }

    pub async fn admission(&self) -> Result<Admission> {
        let account = self.customer()?;
        let now = self.shop.now();
        let Some(presence) = self.session.get::<Presence>(PRESENCE).await? else {
            return Ok(Admission::Refused);
        };
        let admission = admins::admit(&self.shop, account, presence);
        let is_admin = !matches!(admission, Admission::Refused);
        // The session is written at most once a second.
        if is_admin && now.seconds() > presence.last_seen.seconds() {
            let seen_now = Presence {
                last_seen: now,
                ..presence
            };
            self.session.insert(PRESENCE, seen_now).await?;
        }
        Ok(admission)
    }

    /// The cookie is replaced, so one that was planted or seen before is worth nothing.
    pub async fn sign_in(&self, account: &Account) -> Result<()> {
        self.session.cycle_id().await?;
        self.session.clear().await;
        self.session.insert(ACCOUNT, &account.id).await?;
        let presence = Presence::new(self.shop.now());
        Ok(self.session.insert(PRESENCE, presence).await?)
    }

    pub async fn pass_second_factor(&self) -> Result<()> {
        let mut presence = self.session.get::<Presence>(PRESENCE).await?;
        if let Some(presence) = &mut presence {
            presence.second_factor = true;
        }
        self.session.cycle_id().await?;
        Ok(self.session.insert(PRESENCE, presence).await?)
    }

    /// This browser's, the latest first.
    pub async fn conversations(&self) -> Result<Vec<Heading>> {
        match &self.chat_key {
            Some(key) => chat::transcript::list(&self.shop, key).await,
            None => Ok(Vec::new()),
        }
    }

    pub async fn sign_out(&self) -> Result<()> {
        if let Some(key) = &self.chat_key {
            chat::transcript::forget_all(&self.shop, key).await?;
            self.new_chat_key.get_or_init(ChatKey::generate);
        }
        Ok(self.session.flush().await?)
    }

    /// Gives the browser a chat key if it has none; `set_cookies` sends it.
    pub fn speaker(&self) -> Speaker {
        let key = self
            .chat_key
            .as_ref()
            .unwrap_or_else(|| self.new_chat_key.get_or_init(ChatKey::generate));
        Speaker {
            account: self.account.clone(),
            browser: Some(key.clone()),
            network: self.network,
        }
    }

    pub fn set_cookies(&self, response: &mut Response) {
        let Some(key) = self.new_chat_key.get() else {
            return;
        };
        let key = key.as_str();
        let mut cookie =
            format!("{CHAT_COOKIE}={key}; Path=/; Max-Age=31536000; HttpOnly; SameSite=Lax");
        if self.shop.settings.place.is_https() {
            cookie.push_str("; Secure");
        }
        if let Ok(cookie) = HeaderValue::try_from(cookie) {
            response.headers_mut().append(header::SET_COOKIE, cookie);
        }
    }
}

fn chat_key(headers: &HeaderMap) -> Option<ChatKey> {
    let lines = headers.get_all(header::COOKIE).into_iter();
    let cookie = lines
        .filter_map(|line| line.to_str().ok())
        .flat_map(Cookie::split_parse)
        .flatten()
        .find(|cookie| cookie.name() == CHAT_COOKIE)?;
    ChatKey::parse(cookie.value())
}

/// An admin's session ends after 30 idle minutes or 12 hours.
async fn signed_in(shop: &Shop, session: &Session) -> Result<Option<Account>> {
    if session.id().is_none() {
        return Ok(None);
    }
    let Some(id) = session.get::<AccountId>(ACCOUNT).await? else {
        return Ok(None);
    };
    let account = Account::find((&shop.db).into(), &id).await?;
    let is_stale = session
        .get::<Presence>(PRESENCE)
        .await?
        .is_none_or(|presence| presence.has_expired(shop.now()));
    if account.deleted_at.is_some() || (is_stale && admins::is_listed(shop, &account)) {
        session.flush().await?;
        return Ok(None);
    }
    Ok(Some(account))
}

impl Deref for Visit {
    type Target = Visitor;

    fn deref(&self) -> &Visitor {
        &self.0
    }
}

impl<S: Sync> FromRequestParts<S> for Visit {
    type Rejection = StatusCode;

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self, StatusCode> {
        request
            .extensions
            .get()
            .cloned()
            .ok_or(StatusCode::INTERNAL_SERVER_ERROR)
    }
}
