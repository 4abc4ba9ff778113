//! Holding a shop against Stripe, and going back to a backup.

use aether_core::{
    books::comparison::{self, Scope},
    operations::backup,
    values::secrets,
    worker,
};
use tempfile::NamedTempFile;

use super::*;

impl TestShop {
    pub async fn differences(&self) -> Vec<String> {
        let findings = comparison::compare(&self.core, Scope::Everything).await;
        findings.unwrap().lines()
    }

    pub async fn close_in_agreement(self) {
        self.settle().await;
        assert_eq!(self.differences().await, [""; 0]);
        self.close().await;
    }

    /// Stripe forgets its events, none of which has been delivered. The sweep is then due.
    pub fn lose_events(&self) {
        self.advance(31 * DAY);
        self.stripe().take_events();
    }

    pub async fn back_up(&self) -> NamedTempFile {
        let file = NamedTempFile::new().unwrap();
        backup::write(&self.core, file.path()).await.unwrap();
        file
    }

    /// Stops this shop, and starts one from the backup beside the same Stripe. No job has run yet.
    pub async fn restore(&mut self, file: &NamedTempFile) {
        let data = self.folder.path().join(secrets::id("data"));
        backup::restore(file.path(), &data).await.unwrap();
        let settings = [("DATABASE_URL", ""), ("DATA_DIR", data.to_str().unwrap())];
        let mut restored = Self::around(self.sandbox.clone(), &settings).await;
        std::mem::swap(&mut self.folder, &mut restored.folder);
        std::mem::replace(self, restored).abandon().await;
        worker::start_up(&self.core).await.unwrap();
    }
}
