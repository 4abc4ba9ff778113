//! What happened to an order or an account, for the owner to read. A step never holds a question or an address.

use crate::{
    Result,
    db::{Db, Tx, sql},
    values::clock::Time,
};

#[derive(sqlx::FromRow)]
pub struct Step {
    pub at: Time,
    pub step: String,
}

pub async fn add(tx: &Tx, subject: &str, step: &str) -> Result<()> {
    sql!(
        "INSERT INTO timeline (subject, position, at, step) SELECT $1, COUNT(*), $2, $3 FROM timeline WHERE subject = $1",
        subject,
        tx.now,
        step
    )
    .run(tx)
    .await
    .map(drop)
}

pub async fn of(db: &Db, subject: &str) -> Result<Vec<Step>> {
    sql!(
        "SELECT at, step FROM timeline WHERE subject = $1 ORDER BY position",
        subject
    )
    .all(db)
    .await
}
