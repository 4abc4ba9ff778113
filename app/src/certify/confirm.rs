//! Choosing a profile for an uploaded bundle, which spends the execution.

use aether_core::{
    certificates::{Bundle, Execution, Profile, upload},
    reports::Tone,
    values::{
        ids::{BundleId, SessionId},
        money::counted,
    },
};
use leptos::prelude::*;

use crate::{
    ui::{Fact, Note},
    web::{
        Checkbox, FormError, Hidden, HtmlForm, Radio, RadioGroup, Reply, ServerForm, Submit,
        Submittable, Tick, Visit,
    },
};

#[component]
pub fn ConfirmForm(session: SessionId, bundle: Bundle) -> impl IntoView {
    let looks_like = bundle.looks_like();
    let profiles = Profile::ALL.map(|profile| Radio {
        value: profile.id(),
        label: profile.id(),
        aside: if profile == looks_like {
            "fits your upload".into()
        } else {
            String::new()
        },
        detail: profile.describe(),
    });
    let visit = Visit::current();
    let returned = visit.returned.as_deref();
    let was_warned = returned.is_some_and(|returned| returned.field == "anyway");
    view! {
        <ServerForm action=ConfirmExecution::ACTION>
            <Hidden slot name="session" value=session />
            <Hidden slot name="bundle" value=bundle.id />
            <dl class="facts">
                <Fact name="Size">{counted(bundle.size, "byte")}</Fact>
                <Fact name="SHA-256"><code>{bundle.hash}</code></Fact>
                <Fact name="Looks like"><code>{looks_like.id()}</code></Fact>
            </dl>
            {bundle.unreadable.map(|why| view! {
                <Note tone=Tone::Waiting>
                    <p dir="auto">{why}" As it is, only the public profile can take it."</p>
                </Note>
            })}
            <RadioGroup
                name="profile"
                legend="Profile"
                initial=looks_like.id()
                radios=profiles.into()
            />
            {was_warned.then(|| view! {
                <Checkbox name="anyway" label="Run the profile that I chose anyway" />
            })}
            <p class="quiet">"Confirming spends the execution, whatever the verdict."</p>
            <Submit>"Confirm and run"</Submit>
        </ServerForm>
    }
}

#[server(prefix = "/forms", endpoint = "certify/confirm", protocol = HtmlForm)]
async fn confirm_execution(
    session: SessionId,
    bundle: BundleId,
    profile: String,
    anyway: Tick,
) -> Result<Reply, FormError> {
    let visit = Visit::current();
    let profile = upload::profile(&profile)?;
    let execution = Execution::find(&visit.shop, &session).await?;
    let uploaded = Bundle::of(&visit.shop, &execution).await?;
    let readable = uploaded.filter(|uploaded| uploaded.unreadable.is_none());
    if let Some(looks_like) = readable.map(|readable| readable.looks_like())
        && !profile.suits(looks_like)
        && !anyway.is_ticked()
    {
        let warning = format!(
            "Your upload looks like {looks_like}, and you chose {profile}. \
             Nothing is spent yet: change the profile, or tick this box."
        );
        return Err(FormError::invalid("anyway", warning));
    }
    upload::confirm(&visit.shop, &session, &bundle, profile).await?;
    Ok(Reply::go(format!("/certify/{session}")))
}
