//! One attempt at one job, and what becomes of the job when it fails.

use std::panic::AssertUnwindSafe;

use futures_util::{FutureExt, future::BoxFuture};

use crate::{
    Error, Result, Shop,
    accounts::{community, moving},
    books, certificates, events,
    jobs::{self, Job, Lane, Lease, hold},
    membership::{ending, offers, settle, sync},
    operations::checklist,
    outbox::{self, alerts},
    refunds::transfers,
    reports::weekly,
    services::discord,
    usage::{billing, reconcile},
    verdicts::{delivery, forgetting, redirect, revision},
    worker::sweep,
};

/// If even the outcome cannot be written, the lease runs out and the job is taken up again.
pub(super) async fn make(shop: Shop, lease: Lease) {
    let recorded = match run(&shop, &lease).await {
        Ok(()) => lease.release().run(&shop.db).await.map(drop),
        Err(error) => {
            tracing::warn!(
                job = lease.kind,
                subject = lease.subject,
                attempt = lease.attempts,
                %error,
                "a job failed"
            );
            shop.metrics
                .job_failures
                .with_label_values(&[&lease.kind])
                .inc();
            match lease.next_attempt(&error, shop.now()) {
                Some(at) => lease.postpone(&shop.db, &error, at).await,
                None => give_up(&shop, &lease, &error).await,
            }
        }
    };
    if let Err(error) = recorded {
        tracing::warn!(
            job = lease.kind,
            subject = lease.subject,
            %error,
            "a job's outcome was not recorded"
        );
    }
}

async fn run(shop: &Shop, lease: &Lease) -> Result<()> {
    let job = lease.job()?;
    if job.can_be_held() && hold::is_on(&shop.db).await? {
        return lease.put_back(&shop.db, hold::WAIT).await;
    }
    let work = tokio::time::timeout(
        job.policy().timeout,
        AssertUnwindSafe(dispatch(shop, lease, &job)).catch_unwind(),
    );
    match jobs::renewing(&shop.db, |until| lease.renewal(until), work).await {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(_)) => Err(Error::fault("the job panicked")),
        Err(_) => Err(Error::fault("the job took too long")),
    }
}

fn dispatch<'a>(shop: &'a Shop, lease: &'a Lease, job: &'a Job) -> BoxFuture<'a, Result<()>> {
    fn done<T>(outcome: Result<T>) -> Result<()> {
        outcome.map(drop)
    }
    match job {
        Job::HandleEvent { id } => events::handle(shop, lease, id).boxed(),
        Job::CatchUp => events::catch_up_as_scheduled(shop).map(done).boxed(),
        Job::WriteVerdict { number } => delivery::write(shop, lease, number).boxed(),
        Job::MailVerdict { number } => delivery::mail(shop, lease, number).boxed(),
        Job::WriteRevision { number } => revision::write(shop, lease, number).boxed(),
        Job::MailRevision { number } => revision::mail(shop, lease, number).boxed(),
        Job::MailElsewhere {
            number,
            position,
            sealed_address,
        } => redirect::mail(shop, lease, number, *position, sealed_address).boxed(),
        Job::ClearQuestion { number } => forgetting::clear_at_stripe(shop, number).boxed(),
        Job::Mail { sealed } | Job::MailAtOnce { sealed } | Job::MailOwner { sealed } => {
            outbox::deliver(shop, lease, sealed).boxed()
        }
        Job::AlertDiscord { text } => discord::alert(&shop.http, &shop.settings, text).boxed(),
        Job::Refund { id } => transfers::make(shop, id).boxed(),
        Job::SyncSubscription { id } => sync::subscription(shop, id).map(done).boxed(),
        Job::EndSubscription { id } => ending::end_at_stripe(shop, id).boxed(),
        Job::KeepOneSubscription { account } => ending::keep_one(shop, account).boxed(),
        Job::UpdateCustomers { account } => moving::tell_stripe(shop, account).boxed(),
        Job::RefreshOffers => offers::refresh(shop).boxed(),
        Job::ReviewAccount { account } => {
            settle::now(shop, account, settle::Occasion::Change).boxed()
        }
        Job::SetDiscordRoles { user } => community::set_roles(shop, user).boxed(),
        Job::AnnounceAccess { sealed } => community::send_announcement(shop, lease, sealed).boxed(),
        Job::CloseSite {
            site,
            sealed_address,
        } => billing::close_site(shop, site, sealed_address).boxed(),
        Job::InvoiceOverage { site, month } => billing::invoice(shop, site, month).boxed(),
        Job::Execute { number } => certificates::run::execute(shop, lease, number).boxed(),
        Job::Timestamp { number } => certificates::timestamp::fetch(shop, number).boxed(),
        Job::Reconcile => reconcile::all(shop).map(done).boxed(),
        Job::Sweep => sweep::run(shop).boxed(),
        Job::Examine => checklist::examine(shop).boxed(),
        Job::Weekly => weekly::send(shop, lease).boxed(),
        Job::CompareBooks => books::nightly::run(shop).boxed(),
        Job::Recover => books::recovery::run(shop).boxed(),
    }
}

async fn give_up(shop: &Shop, lease: &Lease, error: &Error) -> Result<()> {
    let tell_owner = match lease.job()? {
        Job::WriteVerdict { number } => {
            return delivery::give_up(shop, lease, &number, error).await;
        }
        Job::WriteRevision { number } => return revision::give_up(shop, lease, &number).await,
        Job::MailElsewhere {
            number, position, ..
        } => {
            return redirect::give_up(shop, lease, &number, position, error).await;
        }
        Job::Refund { id } => return transfers::give_up(shop, lease, &id, error).await,
        Job::Execute { number } => {
            return certificates::run::give_up(shop, lease, &number, error).await;
        }
        _ if discord::is_not_joined(error) => return lease.release().run(&shop.db).await.map(drop),
        // An alert about an alert would never end, and a stranger can make a sign-in code bounce.
        Job::MailOwner { .. } | Job::AlertDiscord { .. } | Job::MailAtOnce { .. } => false,
        _ => true,
    };
    let tx = shop.db.begin().await?;
    if lease.bury(&tx, error).await? && tell_owner {
        let what = if lease.job()?.policy().lane == Lane::Mail {
            "An email could not be delivered".into()
        } else {
            format!("A job gave up: {}", lease.kind.replace('_', " "))
        };
        let title = if lease.subject.is_empty() {
            what
        } else {
            format!("{what} ({})", lease.subject)
        };
        alerts::raise(shop, &tx, &title, &format!("{error}."), "/admin/jobs").await?;
    }
    tx.commit().await
}
