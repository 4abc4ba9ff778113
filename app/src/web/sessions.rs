//! Sign-in state, kept in the shop's own database by the shop's own clock.

use aether_core::{Error, Shop, accounts::sessions, db, values::ids::AccountId};
use tower_sessions::{
    Expiry, SessionManagerLayer, SessionStore,
    cookie::{
        SameSite,
        time::{Duration, OffsetDateTime},
    },
    session::{Id, Record},
    session_store,
};

pub const ACCOUNT: &str = "account";

pub fn layer(shop: &Shop) -> SessionManagerLayer<Store> {
    SessionManagerLayer::new(Store(shop.clone()))
        .with_name("aether_session")
        .with_same_site(SameSite::Lax)
        .with_secure(shop.settings.place.is_https())
        .with_expiry(Expiry::OnInactivity(Duration::seconds(
            sessions::LIFETIME.as_secs() as i64,
        )))
}

#[derive(Clone)]
pub struct Store(Shop);

impl std::fmt::Debug for Store {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Store")
    }
}

#[async_trait::async_trait]
impl SessionStore for Store {
    async fn create(&self, record: &mut Record) -> session_store::Result<()> {
        let data = serde_json::json!(record.data);
        let id = record.id.to_string();
        let created = sessions::create(&self.0, &id, account_in(&data).as_ref(), &data).await;
        created.map_err(failed)
    }

    async fn save(&self, record: &Record) -> session_store::Result<()> {
        let data = serde_json::json!(record.data);
        let id = record.id.to_string();
        let updated = sessions::update(&self.0, &id, account_in(&data).as_ref(), &data).await;
        match updated {
            // All that is lost is a notice, or an admin's latest minute, and the page is sound.
            Err(error) if db::is_out_of_room(&error) => {
                tracing::warn!(%error, "a session was not saved");
                Ok(())
            }
            updated => updated.map_err(failed),
        }
    }

    async fn load(&self, id: &Id) -> session_store::Result<Option<Record>> {
        let data = sessions::load(&self.0, &id.to_string())
            .await
            .map_err(failed)?;
        let data = data.and_then(|data| serde_json::from_value(data).ok());
        Ok(data.map(|data| Record {
            id: *id,
            data,
            expiry_date: OffsetDateTime::now_utc() + Duration::DAY,
        }))
    }

    async fn delete(&self, id: &Id) -> session_store::Result<()> {
        sessions::delete(&self.0, &id.to_string())
            .await
            .map_err(failed)
    }
}

fn account_in(data: &serde_json::Value) -> Option<AccountId> {
    AccountId::parse(data[ACCOUNT].as_str()?)
}

fn failed(error: Error) -> session_store::Error {
    session_store::Error::Backend(error.to_string())
}
