//! An open transaction, on one driver or the other.

use sqlx::{Any, Transaction, any::AnyRow};

use super::{
    Query,
    direct::{Direct, Turn},
};
use crate::Result;

pub(super) enum Open {
    /// With its turn, if it writes to SQLite.
    Pooled {
        transaction: Transaction<'static, Any>,
        _turn: Option<Turn>,
    },
    Direct(Direct),
}

impl Open {
    pub async fn rows(&mut self, query: Query) -> Result<Vec<AnyRow>> {
        match self {
            Self::Pooled { transaction, .. } => {
                Ok(query.prepared().fetch_all(&mut **transaction).await?)
            }
            Self::Direct(direct) => direct.rows(&query),
        }
    }

    /// Returns how many rows changed.
    pub async fn execute(&mut self, query: Query) -> Result<u64> {
        match self {
            Self::Pooled { transaction, .. } => Ok(query
                .prepared()
                .execute(&mut **transaction)
                .await?
                .rows_affected()),
            Self::Direct(direct) => direct.execute(&query),
        }
    }

    pub async fn commit(self) -> Result<()> {
        match self {
            Self::Pooled { transaction, _turn } => Ok(transaction.commit().await?),
            Self::Direct(direct) => direct.commit(),
        }
    }
}
