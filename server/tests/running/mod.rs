//! Running the business from the dashboard.

mod helping;
mod settings;
mod wording;

use crate::harness::*;

const SETTINGS: &str = "/admin/settings";
