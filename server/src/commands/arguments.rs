//! The commands and their flags.

use std::path::PathBuf;

use aether_bundle::Profile;
use clap::{Parser, Subcommand};

/// A self-hosted shop for AI answers. Settings come from the environment or a .env file.
#[derive(Parser)]
#[command(name = "aether", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Migrate, then serve the shop and work its queue (the default)
    Serve,
    /// Look at an account, or change its address
    #[command(subcommand)]
    Account(Account),
    /// Make an API key
    #[command(subcommand)]
    Key(Key),
    /// Override a site's monthly event quota
    #[command(subcommand)]
    Quota(Quota),
    /// List refund reviews
    #[command(subcommand)]
    Refund(Refund),
    /// Run the daily sweep now
    Sweep,
    /// Read the events that Stripe's webhooks may have missed
    CatchUp,
    /// Check that the books balance; exit 1 with what is wrong
    Books {
        /// Also compare them with Stripe's, changing nothing
        #[arg(long)]
        stripe: bool,
    },
    /// Pack or check a bundle of evidence
    #[command(subcommand)]
    Bundle(Bundle),
    /// Verify a certificate, or change the key that signs them
    #[command(subcommand)]
    Certificate(Certificate),
    /// Try each configured service, and say how to mend what is wrong
    Doctor {
        /// Also send a real message to this address
        #[arg(long, value_name = "EMAIL")]
        send_to: Option<String>,
    },
    /// Judge whether the configured model is fit to sell; exit 1 if it is not
    Eval {
        /// Your own questions: one a line, or CSV with the columns question, tier, care, verdict
        /// and injected
        file: Option<PathBuf>,
        /// Print everything, each verdict included, for comparing two prompts or models
        #[arg(long)]
        json: bool,
    },
    /// Set the Stripe account up, or bring in its subscribers
    #[command(subcommand)]
    Stripe(Stripe),
    /// Manage admins
    #[command(subcommand)]
    Admin(Admin),
    /// Write the database, the generated key and the bundles to one file, while the shop runs
    Backup { file: PathBuf },
    /// Unpack a backup into an empty DATA_DIR
    Restore { file: PathBuf },
    /// Copy the SQLite database in DATA_DIR into the empty one at DATABASE_URL. Stop the shop first
    MoveToPostgres,
    /// Write the built-in pages, letters and prompts to a folder, to be edited
    Wording { folder: PathBuf },
}

#[derive(Subcommand)]
pub enum Account {
    /// Print its tier and standing; exit 1 if there is none
    Show {
        email: String,
        #[arg(long)]
        json: bool,
    },
    /// Change its address, tell the old one, and sign it out everywhere
    Move { old: String, new: String },
}

#[derive(Subcommand)]
pub enum Key {
    /// Make the account if need be, and print only the key
    Create {
        email: String,
        /// A key that can only send events
        #[arg(long)]
        public: bool,
    },
}

#[derive(Subcommand)]
pub enum Quota {
    /// Set the number of events a month
    Set {
        email: String,
        #[arg(long)]
        limit: String,
        /// Bill overage past the limit
        #[arg(long)]
        soft: bool,
        /// Where overage stops, in multiples of the limit [default: 2]
        #[arg(long)]
        cap_multiplier: Option<String>,
    },
    /// Follow the tier again
    Clear { email: String },
}

#[derive(Subcommand)]
pub enum Refund {
    /// Print the open ones
    List {
        #[arg(long)]
        json: bool,
    },
}

#[derive(Subcommand)]
pub enum Bundle {
    /// Pack a folder as a zip that passes the strict profile
    Create {
        dir: PathBuf,
        #[arg(short, long, value_name = "FILE")]
        output: PathBuf,
    },
    /// Give the verdict, unsigned; exit 0 verified, 1 not verified, 2 unreadable
    Check {
        file: PathBuf,
        /// bagit@1.0.0, strict@1.0.0, checksums@1.0.0 or public@1.0.0
        #[arg(long)]
        profile: Profile,
        #[arg(long)]
        json: bool,
    },
}

#[derive(Subcommand)]
pub enum Certificate {
    /// Check its signature offline; exit 0 or 1
    Verify {
        file: PathBuf,
        /// The shop's /.well-known/certificate-keys.json
        #[arg(long, value_name = "FILE")]
        keys: PathBuf,
        /// Also check that it is about this file
        #[arg(long, value_name = "FILE")]
        bundle: Option<PathBuf>,
    },
    /// Sign with a new key from now on. Earlier certificates stay valid
    RotateKey,
}

#[derive(Subcommand)]
pub enum Stripe {
    /// Create or find the prices, Payment Links, portal settings and webhook endpoint, and print
    /// the settings
    Setup {
        /// Only say what would be created
        #[arg(long)]
        dry_run: bool,
    },
    /// Bring in the subscribers from before the shop was installed. Safe to repeat
    Import {
        /// Only say what would be brought in
        #[arg(long)]
        dry_run: bool,
    },
}

#[derive(Subcommand)]
pub enum Admin {
    /// Forget an admin's authenticator, so that they enrol again at their next sign-in
    ResetTotp { email: String },
    /// Print a link that signs an admin in, once and within ten minutes, for when mail is down
    SignInLink { email: String },
}
