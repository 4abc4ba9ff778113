//! Who is asking for a page or sending a form.

use std::{
    ops::Deref,
    sync::{Arc, OnceLock},
};

use aether_core::{
    Error, Result, Shop,
    accounts::{
        Account, admins,
        admins::{Admission, Presence},
    },
    chat,
    chat::{ChatKey, Speaker},
    records::audit::Admin,
    values::network::Network,
};
use axum::{
    extract::FromRequestParts,
    http::{HeaderValue, StatusCode, header, request::Parts},
    response::Response,
};
use tower_sessions::{Session, cookie::Cookie};

use super::{Fields, Returned, sessions::ACCOUNT};

const CHAT_COOKIE: &str = "aether_chat";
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
        let (session, network) = extensions
            .get::<Session>()
            .zip(extensions.get())
            .ok_or_else(|| Error::fault("a layer is missing"))?;
        let cookies = request
            .headers
            .get_all(header::COOKIE)
            .into_iter()
            .filter_map(|line| line.to_str().ok());
        let chat_cookie = cookies
            .flat_map(Cookie::split_parse)
            .flatten()
            .find(|cookie| cookie.name() == CHAT_COOKIE);
        let chat_key = chat_cookie.and_then(|cookie| ChatKey::parse(cookie.value()));
        Ok(Self(Arc::new(Visitor {
            account: signed_in(shop, session).await?,
            shop: shop.clone(),
            session: session.clone(),
            network: *network,
            here: request
                .uri
                .path_and_query()
                .map_or("/", |here| here.as_str())
                .to_owned(),
            query: Fields::parse(request.uri.query().unwrap_or_default().as_bytes()),
            returned: extensions.get().cloned(),
            chat_key,
            new_chat_key: OnceLock::new(),
        })))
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
        let (account, now) = (self.customer()?, self.shop.now());
        let Some(presence) = self.session.get::<Presence>(PRESENCE).await? else {
            return Ok(Admission::Refused);
        };
        let admission = admins::admit(&self.shop, account, presence);
        if !matches!(admission, Admission::Refused) && now.seconds() > presence.last_seen.seconds()
        {
            self.session
                .insert(
                    PRESENCE,
                    Presence {
                        last_seen: now,
                        ..presence
                    },
                )
                .await?;
        }
        Ok(admission)
    }

    /// The cookie is replaced, so one that was planted or seen before is worth nothing.
    pub async fn sign_in(&self, account: &Account) -> Result<()> {
        self.session.cycle_id().await?;
        self.session.clear().await;
        self.session.insert(ACCOUNT, &account.id).await?;
        Ok(self
            .session
            .insert(PRESENCE, Presence::new(self.shop.now()))
            .await?)
    }

    pub async fn pass_second_factor(&self) -> Result<()> {
        let presence = self
            .session
            .get::<Presence>(PRESENCE)
            .await?
            .map(|presence| Presence {
                second_factor: true,
                ..presence
            });
        self.session.cycle_id().await?;
        Ok(self.session.insert(PRESENCE, presence).await?)
    }

    pub async fn sign_out(&self) -> Result<()> {
        if let Some(key) = &self.chat_key {
            chat::transcript::forget(&self.shop, key).await?;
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
        let secure = if self.shop.settings.place.is_https() {
            "; Secure"
        } else {
            ""
        };
        let cookie = |key: &ChatKey| {
            format!(
                "{CHAT_COOKIE}={}; Path=/; Max-Age=31536000; HttpOnly; SameSite=Lax{secure}",
                key.as_str()
            )
        };
        if let Some(cookie) = self
            .new_chat_key
            .get()
            .and_then(|key| HeaderValue::try_from(cookie(key)).ok())
        {
            response.headers_mut().append(header::SET_COOKIE, cookie);
        }
    }
}

/// An admin's session ends after 30 idle minutes or 12 hours.
async fn signed_in(shop: &Shop, session: &Session) -> Result<Option<Account>> {
    let id = if session.id().is_some() {
        session.get::<String>(ACCOUNT).await?
    } else {
        None
    };
    let Some(id) = id else { return Ok(None) };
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
