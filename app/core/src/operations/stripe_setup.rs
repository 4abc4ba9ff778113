//! Makes at Stripe whatever the shop needs and does not find there. Each thing is known again by a
//! mark of ours.

use std::{convert::Infallible, str::FromStr};

use stripe_billing::billing_portal_configuration::{
    CreateBillingPortalConfiguration, CreateBillingPortalConfigurationFeatures,
    CreateBillingPortalConfigurationFeaturesSubscriptionCancel,
    CreateBillingPortalConfigurationFeaturesSubscriptionCancelMode, InvoiceListParam,
    ListBillingPortalConfiguration, PaymentMethodUpdateParam,
};
use stripe_misc::webhook_endpoint::{
    CreateWebhookEndpoint, ListWebhookEndpoint, UpdateWebhookEndpoint,
};
use stripe_payment::payment_link::{
    AfterCompletionRedirectParams, CreatePaymentLink, CreatePaymentLinkAfterCompletion,
    CreatePaymentLinkAfterCompletionType, CreatePaymentLinkAutomaticTax,
    CreatePaymentLinkConsentCollection, CreatePaymentLinkConsentCollectionTermsOfService,
    CreatePaymentLinkCustomFields, CreatePaymentLinkCustomFieldsLabel,
    CreatePaymentLinkCustomFieldsLabelType, CreatePaymentLinkCustomFieldsType,
    CreatePaymentLinkLineItems, CreatePaymentLinkManagedPayments, CustomTextParam,
    CustomTextPositionParam, ListPaymentLink, UpdatePaymentLink, UpdatePaymentLinkAutomaticTax,
};
use stripe_product::price::ListPrice;

use crate::{
    Result, Shop,
    db::sql,
    events::HANDLED,
    membership::{
        checkout,
        offers::{self, MEMBER_NAME},
    },
    payments,
    services::stripe::{
        API_VERSION, Call, EndpointStatus, Metadata, PaymentLink, Price, WebhookEndpoint,
        parameters,
    },
    values::catalogue::{Product, VerdictTier},
    verdicts::metadata,
};

/// The key of our mark in an object's metadata.
const MARK: &str = "aether";
const PORTAL_MARK: &str = "portal";
const WEBHOOK_PATH: &str = "/api/stripe-webhook";

#[derive(Default)]
pub struct Outcome {
    /// What was found, made, or would be made.
    pub steps: Vec<String>,
    /// Lines for `.env`.
    pub settings: Vec<String>,
}

struct Setup<'a> {
    shop: &'a Shop,
    dry_run: bool,
    outcome: Outcome,
}

pub async fn run(shop: &Shop, dry_run: bool) -> Result<Outcome> {
    let mut setup = Setup {
        shop,
        dry_run,
        outcome: Outcome::default(),
    };
    if shop.settings.sells(Product::Verdicts) {
        for tier in VerdictTier::ALL {
            setup.verdict(*tier).await?;
        }
    }
    if shop.settings.sells(Product::Chat) || shop.settings.sells(Product::Api) {
        setup.membership().await?;
        setup.portal().await?;
    }
    setup.webhook().await?;
    Ok(setup.outcome)
}

impl Setup<'_> {
    async fn verdict(&mut self, tier: VerdictTier) -> Result<()> {
        let name = format!("AETHER {}", tier.name());
        let lookup_key = format!("aether_verdict_{tier}");
        let search = ListPrice::new().lookup_keys([lookup_key.clone()]);
        let found = self.shop.stripe.list(&search).await?.into_iter().next();
        let request = parameters::stored_price(&name, &tier.price(), &lookup_key);
        let what = format!("product and price: {name}, {}", tier.price());
        let price = self.ensure(&what, found, &request).await?;

        let request = link_request(self.shop, price, "/result/{CHECKOUT_SESSION_ID}")
            .custom_fields([question_field()])
            .allow_promotion_codes(true);
        let metadata = parameters::metadata([(metadata::TIER, tier.as_str())]);
        self.link(&name, request, metadata).await
    }

    async fn membership(&mut self) -> Result<()> {
        let found = offers::find_member_price(self.shop).await?;
        let what = format!("product and price: {MEMBER_NAME}");
        let price = self
            .ensure(&what, found, &offers::member_price_request())
            .await?;
        let request = link_request(self.shop, price, checkout::RETURN_PATH);
        self.link(MEMBER_NAME, request, Metadata::new()).await
    }

    async fn link(
        &mut self,
        name: &str,
        mut request: CreatePaymentLink,
        mut metadata: Metadata,
    ) -> Result<()> {
        let mut mark = format!("{name} at {}", self.shop.settings.place.public_url);
        if let Some(consent) = payments::checkout::consent_text(self.shop) {
            mark.push_str(", with consent");
            request = asking_consent(request, consent);
        }
        let search = ListPaymentLink::new().active(true);
        let links = self.shop.stripe.list(&search).await?;
        let found = links
            .into_iter()
            .find(|link| is_marked(&link.metadata, &mark));
        if let Some(link) = &found {
            self.turn_tax_on(name, link).await?;
        }
        metadata.insert(MARK.into(), mark);
        let what = format!("Payment Link: {name}");
        if let Some(link) = self
            .ensure(&what, found, &request.metadata(metadata))
            .await?
        {
            let line = format!("# Payment Link for {name}: {}", link.url);
            self.outcome.settings.push(line);
        }
        Ok(())
    }

    /// For a link from before `STRIPE_AUTOMATIC_TAX` was set. Its address stays the same.
    async fn turn_tax_on(&mut self, name: &str, link: &PaymentLink) -> Result<()> {
        if link.automatic_tax.enabled || !self.shop.settings.stripe.automatic_tax {
            return Ok(());
        }
        let verb = if self.dry_run { "would turn" } else { "turned" };
        let step = format!("{verb} on tax in the Payment Link: {name}");
        self.outcome.steps.push(step);
        if !self.dry_run {
            let request = UpdatePaymentLink::new(link.id.as_str())
                .automatic_tax(UpdatePaymentLinkAutomaticTax::new(true));
            self.shop.stripe.send(&request).await?;
        }
        Ok(())
    }

    async fn portal(&mut self) -> Result<()> {
        let search = ListBillingPortalConfiguration::new().active(true);
        let portals = self.shop.stripe.list(&search).await?;
        let found = portals
            .into_iter()
            .find(|portal| is_marked(&portal.metadata, PORTAL_MARK));
        let request = portal_request(self.shop);
        let portal = self.ensure("portal settings", found, &request).await?;
        if let Some(portal) = portal
            && !self.dry_run
        {
            sql!("UPDATE shop SET portal_configuration = $1", portal.id)
                .run(&self.shop.db)
                .await?;
        }
        Ok(())
    }

    async fn webhook(&mut self) -> Result<()> {
        let url = self.shop.settings.link(WEBHOOK_PATH);
        let found = webhook_endpoint(self.shop).await?;
        if let Some(endpoint) = &found
            && !(sends(endpoint, HANDLED) && endpoint.enabled_events.len() == HANDLED.len())
        {
            self.correct(endpoint).await?;
        }
        let request = CreateWebhookEndpoint::new(handled_events(), &url)
            .api_version(API_VERSION)
            .description("AETHER Oracle");
        let what = format!("webhook endpoint: {url}");
        let endpoint = self.ensure(&what, found, &request).await?;
        let line = match endpoint.and_then(|endpoint| endpoint.secret) {
            Some(secret) => format!("STRIPE_WEBHOOK_SECRET={secret}"),
            None => "# STRIPE_WEBHOOK_SECRET is printed only when the endpoint is made. Stripe's \
                     dashboard shows it too."
                .to_owned(),
        };
        self.outcome.settings.push(line);
        Ok(())
    }

    async fn correct(&mut self, endpoint: &WebhookEndpoint) -> Result<()> {
        let verb = if self.dry_run {
            "would correct"
        } else {
            "corrected"
        };
        self.outcome
            .steps
            .push(format!("{verb} the webhook endpoint's events"));
        if !self.dry_run {
            let request = UpdateWebhookEndpoint::new(endpoint.id.as_str())
                .enabled_events(handled_events())
                .disabled(false);
            self.shop.stripe.send(&request).await?;
        }
        Ok(())
    }

    /// What was `found`, or else what `request` makes. None for what a dry run would make.
    async fn ensure<C: Call>(
        &mut self,
        what: &str,
        found: Option<C::Answer>,
        request: &C,
    ) -> Result<Option<C::Answer>> {
        if found.is_some() {
            self.outcome.steps.push(format!("found {what}"));
            return Ok(found);
        }
        if self.dry_run {
            self.outcome.steps.push(format!("would create {what}"));
            return Ok(None);
        }
        let made = self.shop.stripe.send(request).await?;
        self.outcome.steps.push(format!("created {what}"));
        Ok(Some(made))
    }
}

fn is_marked(metadata: &Metadata, mark: &str) -> bool {
    metadata.get(MARK).is_some_and(|found| found == mark)
}

/// There is no `price` only in a dry run, which sends nothing.
fn link_request(shop: &Shop, price: Option<Price>, back_to: &str) -> CreatePaymentLink {
    let item = CreatePaymentLinkLineItems {
        price: price.map(|price| price.id.to_string()),
        ..CreatePaymentLinkLineItems::new(1_u64)
    };
    let redirect = CreatePaymentLinkAfterCompletion {
        redirect: Some(AfterCompletionRedirectParams::new(
            shop.settings.link(back_to),
        )),
        ..CreatePaymentLinkAfterCompletion::new(CreatePaymentLinkAfterCompletionType::Redirect)
    };
    let is_taxed = shop.settings.stripe.automatic_tax;
    let managed = CreatePaymentLinkManagedPayments {
        enabled: Some(false),
    };
    CreatePaymentLink::new([item])
        .managed_payments(managed)
        .automatic_tax(CreatePaymentLinkAutomaticTax::new(is_taxed))
        .after_completion(redirect)
}

fn asking_consent(request: CreatePaymentLink, text: String) -> CreatePaymentLink {
    let consent = CreatePaymentLinkConsentCollection {
        terms_of_service: Some(CreatePaymentLinkConsentCollectionTermsOfService::Required),
        ..Default::default()
    };
    request
        .consent_collection(consent)
        .custom_text(CustomTextParam {
            terms_of_service_acceptance: Some(CustomTextPositionParam::new(text)),
            ..Default::default()
        })
}

fn question_field() -> CreatePaymentLinkCustomFields {
    let label = CreatePaymentLinkCustomFieldsLabel::new(
        "Your question",
        CreatePaymentLinkCustomFieldsLabelType::Custom,
    );
    CreatePaymentLinkCustomFields::new(
        metadata::QUESTION_FIELD,
        label,
        CreatePaymentLinkCustomFieldsType::Text,
    )
}

/// Plans are not changed there but on the account page, where an upgrade is prorated and a
/// downgrade waits.
fn portal_request(shop: &Shop) -> CreateBillingPortalConfiguration {
    let cancel = CreateBillingPortalConfigurationFeaturesSubscriptionCancel {
        mode: Some(CreateBillingPortalConfigurationFeaturesSubscriptionCancelMode::AtPeriodEnd),
        ..CreateBillingPortalConfigurationFeaturesSubscriptionCancel::new(true)
    };
    let features = CreateBillingPortalConfigurationFeatures {
        invoice_history: Some(InvoiceListParam::new(true)),
        payment_method_update: Some(PaymentMethodUpdateParam::new(true)),
        subscription_cancel: Some(cancel),
        ..Default::default()
    };
    CreateBillingPortalConfiguration::new(features)
        .metadata(parameters::metadata([(MARK, PORTAL_MARK)]))
        .default_return_url(shop.settings.link("/account"))
}

/// Creating an endpoint and updating one each have a type of their own for an event's name.
fn handled_events<Name: FromStr<Err = Infallible>>() -> Vec<Name> {
    let Ok(names) = HANDLED.iter().map(|name| name.parse()).collect();
    names
}

pub(super) async fn webhook_endpoint(shop: &Shop) -> Result<Option<WebhookEndpoint>> {
    let url = shop.settings.link(WEBHOOK_PATH);
    let endpoints = shop.stripe.list(&ListWebhookEndpoint::new()).await?;
    Ok(endpoints.into_iter().find(|endpoint| endpoint.url == url))
}

pub(super) fn sends(endpoint: &WebhookEndpoint, names: &[&str]) -> bool {
    let has = |name: &str| endpoint.enabled_events.iter().any(|event| event == name);
    endpoint.status == EndpointStatus::Enabled && (has("*") || names.iter().all(|name| has(name)))
}
