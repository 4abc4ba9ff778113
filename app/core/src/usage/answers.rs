//! Verdicts by API. A unit is reserved first and billed only with its answer, which only the caller
//! can open again.

use std::time::Duration;

use super::{
    Month, Totals,
    key::Key,
    ledger::{self, Entry, Kind, Unit},
    plan::{Plan, Quota},
};
use crate::{
    Error, Result, Shop,
    accounts::{Account, keys::Caller},
    db::sql,
    jobs::{self, Lease},
    oracle::{Oracle, spending::Work},
    records::figures,
    values::{
        catalogue::VerdictTier,
        clock::{DAY, HOUR, Time},
        secrets::{self, Vault},
        typed,
    },
    verdicts::{
        Question, Ruling,
        writing::{Writer, Written},
    },
};

pub struct Answer {
    pub ruling: Ruling,
    pub charge: Charge,
}

pub enum Charge {
    Billed(Billed),
    Repeat,
    /// Where a buyer would get a refund review, a caller is not billed.
    Waived,
}

pub struct Billed {
    pub remaining: i64,
    pub overage: bool,
}

struct Claim<'a> {
    shop: &'a Shop,
    caller: &'a Caller,
    vault: Vault,
    id: String,
    lease: String,
}

enum Reserved {
    Unit(Month, Quota),
    Answered(Ruling),
    /// The same request is under way.
    Elsewhere,
}

pub fn quota_exceeded(what: &str, now: Time) -> Error {
    let message = format!(
        "This month's quota of {what} is used. It resets on the 1st, UTC; a higher tier or cap \
         raises it."
    );
    refused(message, now)
}

fn refused(message: String, now: Time) -> Error {
    Error::TooMany {
        code: "quota_exceeded",
        message,
        retry_after: Month::of(now).end().since(now).min(HOUR),
    }
}

pub async fn ask(
    shop: &Shop,
    caller: &Caller,
    idempotency_key: &str,
    question: &Question,
) -> Result<Answer> {
    let idempotency_key = typed::required(
        "Idempotency-Key",
        "Idempotency-Key header",
        idempotency_key,
        255,
    )?;
    let oracle = Oracle::new(shop, Work::ApiVerdict);
    let mut writer = Writer::new(&oracle, VerdictTier::Quick, question);
    // Help costs nothing and needs no quota, and no row need say that this caller was given it.
    if shop.care.is_alarmed_by(question.as_str()) {
        let ruling = writer.finish().await?.ruling;
        return Ok(Answer {
            ruling,
            charge: Charge::Waived,
        });
    }
    writer.require_room()?;
    let vault = shop.vault.with(&caller.key).with(&idempotency_key);
    let claim = Claim {
        shop,
        caller,
        id: vault.hash("api verdict", ""),
        lease: secrets::id("lease"),
        vault,
    };
    let (month, quota) = loop {
        match claim.reserve(question).await? {
            Reserved::Unit(month, quota) => break (month, quota),
            Reserved::Answered(ruling) => {
                return Ok(Answer {
                    ruling,
                    charge: Charge::Repeat,
                });
            }
            Reserved::Elsewhere => tokio::time::sleep(Duration::from_millis(200)).await,
        }
    };
    let renewal = |until: Time| {
        sql!(
            "UPDATE api_verdicts SET expires_at = $3
             WHERE id = $1 AND lease = $2 AND sealed_answer IS NULL",
            claim.id,
            claim.lease,
            until
        )
    };
    let answer = match jobs::renewing(&shop.db, renewal, writer.finish()).await {
        Ok(written) => claim.deliver(month, quota, written).await,
        Err(failure) => Err(failure.into()),
    };
    if answer.is_err() {
        sql!(
            "DELETE FROM api_verdicts WHERE id = $1 AND lease = $2 AND sealed_answer IS NULL",
            claim.id,
            claim.lease
        )
        .run(&shop.db)
        .await?;
    }
    answer
}

impl Claim<'_> {
    async fn reserve(&self, question: &Question) -> Result<Reserved> {
        let tx = self.shop.db.begin().await?;
        let site = &self.caller.account.id;
        let account = Account::locked(&tx, site).await?;
        let asked = self.vault.hash("question", question.as_str());
        sql!(
            "DELETE FROM api_verdicts WHERE site_id = $1 AND expires_at <= $2",
            site,
            tx.now
        )
        .run(&tx)
        .await?;
        let earlier = sql!(
            "SELECT question_hash, sealed_answer FROM api_verdicts WHERE id = $1",
            self.id
        );
        match earlier.first::<(String, Option<String>)>(&tx).await? {
            Some((hash, _)) if hash != asked => {
                return Err(Error::conflict(
                    "This Idempotency-Key was used for another question. Send a new one.",
                ));
            }
            Some((_, Some(sealed))) => return Ok(Reserved::Answered(self.vault.open(&sealed)?)),
            Some((_, None)) => return Ok(Reserved::Elsewhere),
            None => {}
        }
        let month = Month::of(tx.now);
        let quota = Plan::of((&tx).into(), site)
            .await?
            .verdicts(self.caller.access.tier);
        let reserved = sql!(
            "SELECT COUNT(*) FROM api_verdicts
             WHERE site_id = $1 AND month = $2 AND sealed_answer IS NULL",
            site,
            month
        );
        let used =
            reserved.number(&tx).await? + Totals::of((&tx).into(), site, month).await?.verdicts;
        if used >= quota.cap {
            let refusal = Entry {
                account: &account,
                month,
                kind: Kind::Verdict,
                quota,
                used_before: used,
                last_unit: 0,
                units: vec![],
                refused: 1,
            };
            refusal.write(self.shop, &tx).await?;
            self.shop
                .figures
                .add((&tx).into(), figures::QUOTA_REFUSALS, tx.now, 1)
                .await?;
            tx.commit().await?;
            return Err(match quota.limit {
                0 => refused(
                    "Your plan includes no API verdicts. A higher tier does.".into(),
                    self.shop.now(),
                ),
                _ => quota_exceeded("API verdicts", self.shop.now()),
            });
        }
        sql!(
            "INSERT INTO api_verdicts (id, site_id, month, question_hash, lease, expires_at)
             VALUES ($1, $2, $3, $4, $5, $6)",
            self.id,
            site,
            month,
            asked,
            self.lease,
            tx.now + Lease::LENGTH
        )
        .run(&tx)
        .await?;
        tx.commit().await.map(|()| Reserved::Unit(month, quota))
    }

    async fn deliver(&self, month: Month, quota: Quota, written: Written) -> Result<Answer> {
        let Written { ruling, flaw, .. } = written;
        let tx = self.shop.db.begin().await?;
        let account = Account::locked(&tx, &self.caller.account.id).await?;
        let kept_until = tx.now + DAY * self.shop.settings.usage_retention_days;
        if !sql!(
            "UPDATE api_verdicts
             SET sealed_answer = $3, expires_at = $4
             WHERE id = $1 AND lease = $2",
            self.id,
            self.lease,
            self.vault.seal(&ruling),
            kept_until
        )
        .changed(&tx)
        .await?
        {
            return Err(Error::conflict(
                "That request took too long and was not billed. Send it again.",
            ));
        }
        if flaw.is_some() {
            tx.commit().await?;
            return Ok(Answer {
                ruling,
                charge: Charge::Waived,
            });
        }
        let used_before = Totals::of((&tx).into(), &account.id, month).await?.verdicts;
        let overage = quota.cap > quota.limit && used_before >= quota.limit;
        let key = Key::of(&[account.id.as_str(), &self.id, &self.lease], tx.now);
        let units = vec![Unit {
            key: &key,
            name: "API verdict",
            overage,
        }];
        let last_unit = ledger::last_unit(&tx, &account.id, month).await?;
        let entry = Entry {
            account: &account,
            month,
            kind: Kind::Verdict,
            quota,
            used_before,
            last_unit,
            units,
            refused: 0,
        };
        entry.write(self.shop, &tx).await?;
        tx.commit().await?;
        Ok(Answer {
            ruling,
            charge: Charge::Billed(Billed {
                remaining: quota.remaining(used_before + 1),
                overage,
            }),
        })
    }
}
