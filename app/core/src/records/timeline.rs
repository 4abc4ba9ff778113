//! What happened to an order or an account, for the owner to read.
//!
//! A step never holds a question or an address. Its words are free to change, so a rule that needs
//! to find a step looks for its [`Milestone`].

use crate::{
    Result,
    db::{Db, Tx, sql},
    values::{clock::Time, ids::Subject, text_enum},
};

text_enum! {
    pub enum Milestone {
        /// The verdict or the certificate was made. The books allow it once for an order.
        Delivered = "delivered",
        Withdrawn = "withdrawn",
    }
}

#[derive(sqlx::FromRow)]
pub struct Step {
    pub at: Time,
    pub step: String,
}

pub async fn add(tx: &Tx, subject: &dyn Subject, words: &str) -> Result<()> {
    append(tx, subject, None, words).await
}

pub async fn add_milestone(
    tx: &Tx,
    subject: &dyn Subject,
    milestone: Milestone,
    words: &str,
) -> Result<()> {
    append(tx, subject, Some(milestone), words).await
}

async fn append(
    tx: &Tx,
    subject: &dyn Subject,
    milestone: Option<Milestone>,
    words: &str,
) -> Result<()> {
    sql!(
        "INSERT INTO timeline (subject, position, at, step, milestone)
         SELECT $1, COUNT(*), $2, $3, $4 FROM timeline WHERE subject = $1",
        subject.text(),
        tx.now,
        words,
        milestone
    )
    .run(tx)
    .await?;
    Ok(())
}

pub async fn of(db: &Db, subject: &dyn Subject) -> Result<Vec<Step>> {
    sql!(
        "SELECT at, step FROM timeline WHERE subject = $1 ORDER BY position",
        subject.text()
    )
    .all(db)
    .await
}
