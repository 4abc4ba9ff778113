//! Discord: one guild, its members' roles, and a channel for alerts.

mod api;

use std::{collections::BTreeSet, sync::Arc};

use serde_json::{Value, json};

pub(crate) use self::api::routes;
use crate::{
    fields::{Fields, random_text},
    sandbox::World,
};

pub const DISCORD_GUILD: &str = "100000000000000001";

#[derive(Clone)]
pub struct DiscordControls(pub(crate) Arc<World>);

impl DiscordControls {
    /// An OAuth2 code for this user, good for one exchange.
    pub fn code_for(&self, user_id: &str) -> String {
        let code = random_text(30);
        self.change_member(user_id, &|_| {});
        self.0.store.lock().put(
            "discord.code",
            &format!("discord.code:{code}"),
            user_id.into(),
        );
        code
    }

    /// Everyone has joined until told otherwise. Leaving drops a member's roles.
    pub fn set_joined(&self, user_id: &str, joined: bool) {
        self.change_member(user_id, &|member| {
            member.set(if joined {
                json!({"left": false})
            } else {
                json!({"left": true, "roles": []})
            });
        });
    }

    /// Puts the bot's role below those that it manages.
    pub fn set_forbidden(&self, forbidden: bool) {
        self.0
            .store
            .lock()
            .put("discord.forbidden", "discord.forbidden", forbidden.into());
    }

    pub fn give_role(&self, user_id: &str, role: &str) {
        self.set_role(user_id, role, true);
    }

    /// Sorted.
    pub fn roles(&self, user_id: &str) -> Vec<String> {
        self.member(user_id)
            .items("roles")
            .iter()
            .filter_map(Value::as_str)
            .map(str::to_owned)
            .collect()
    }

    /// Oldest first.
    pub fn alerts(&self) -> Vec<String> {
        self.0
            .store
            .lock()
            .all("discord.alert")
            .filter_map(Value::as_str)
            .map(str::to_owned)
            .collect()
    }

    fn set_role(&self, user_id: &str, role: &str, held: bool) {
        self.change_member(user_id, &|member| {
            let others = member
                .items("roles")
                .iter()
                .filter_map(Value::as_str)
                .filter(|other| *other != role);
            member["roles"] = json!(others.chain(held.then_some(role)).collect::<BTreeSet<_>>());
        });
    }

    fn member(&self, user_id: &str) -> Value {
        self.0
            .store
            .lock()
            .get(&format!("discord.member:{user_id}"))
            .clone()
    }

    fn change_member(&self, user_id: &str, change: &dyn Fn(&mut Value)) {
        let key = format!("discord.member:{user_id}");
        let mut records = self.0.store.lock();
        let mut member = records.get(&key).clone();
        member["id"] = user_id.into();
        change(&mut member);
        records.put("discord.member", &key, member);
    }
}
