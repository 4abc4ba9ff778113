//! Why monthly recurring revenue changes. Each reason is a daily figure, for each currency.

use crate::values::text_enum;

/// The part of what is new that came from somebody who had tried the free chat.
pub const FROM_TRIALS: &str = "recurring_from_trials:";

text_enum! {
    pub enum Change {
        New = "new",
        Upgraded = "upgraded",
        Downgraded = "downgraded",
        Lost = "lost",
        Recovered = "recovered",
        // It began before the shop was installed.
        Imported = "imported",
        // An earlier release kept only the day's net change.
        Unexplained = "unexplained",
    }
}

impl Change {
    pub fn figure(self, currency: &str) -> String {
        format!("recurring_{self}:{currency}")
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::New => "New",
            Self::Upgraded => "Upgraded",
            Self::Downgraded => "Downgraded",
            Self::Lost => "Lost",
            Self::Recovered => "Recovered",
            Self::Imported => "Imported",
            Self::Unexplained => "Reason not recorded",
        }
    }
}
