//! The commands for going live and staying safe.

use std::{fs, path::Path, process::ExitCode};

use aether_core::{
    Context, Error, Result, Shop,
    certificates::signing,
    db::Db,
    operations::{backup, checklist, doctor, health, stripe_setup},
    records::audit::Admin,
    settings::{Place, Variables},
    text::wording,
    values::{address::EmailAddress, money::counted},
};

use super::{
    exit, opening,
    presence::{self, Purpose},
};

pub async fn doctor(shop: &Shop, send_to: Option<&str>) -> Result<ExitCode> {
    let send_to = send_to.map(EmailAddress::parse).transpose()?;
    let mut findings = doctor::examine(shop).await;
    if let Some(address) = &send_to {
        findings.push(doctor::send_test(shop, address).await);
    }
    // A database that fails is among the findings.
    let _ = checklist::remember(shop, &findings).await;
    let troubles = health::troubles(shop).await.unwrap_or_default();
    println!(
        "{} mode, at {}",
        shop.settings.mode, shop.settings.place.public_url
    );
    for finding in &findings {
        match &finding.fault {
            None => println!("ok    {}", finding.subject),
            Some((fault, mend)) => println!("FAIL  {}: {fault}\n      {mend}", finding.subject),
        }
    }
    for trouble in &troubles {
        let (title, detail) = (&trouble.title, &trouble.detail);
        println!("FAIL  {title}, as the running shop last saw it\n      {detail}");
    }
    for advice in doctor::advice(shop) {
        println!("note  {advice}");
    }
    let is_well = troubles.is_empty() && findings.iter().all(|finding| finding.fault.is_none());
    Ok(exit(is_well))
}

/// All that it prints can be appended to `.env`. It begins by ending that file's last line.
pub async fn set_stripe_up(shop: &Shop, dry_run: bool) -> Result<String> {
    if shop.is_sandbox() {
        return Err(Error::conflict(
            "STRIPE_SECRET_KEY is not set. The sandbox needs no setting up.",
        ));
    }
    let outcome = stripe_setup::run(shop, dry_run).await?;
    let steps = outcome.steps.iter().map(|step| format!("# {step}"));
    let lines = steps.chain(outcome.settings);
    Ok(format!("\n{}", lines.collect::<Vec<_>>().join("\n")))
}

pub async fn back_up(shop: &Shop, file: &Path) -> Result<String> {
    backup::write(shop, file).await?;
    let key = match shop.settings.secret_key {
        Some(_) => "It opens only with your SECRET_KEY, which is not in it: keep that safe too.",
        None => "It holds the shop's secret key: keep it private.",
    };
    Ok(format!("Wrote {}. {key}", file.display()))
}

pub async fn rotate_key(shop: &Shop, by: &Admin) -> Result<String> {
    let id = signing::rotate(shop, by).await?;
    let how = match shop.settings.database_url {
        Some(_) => "pg_dump",
        None => "`aether backup FILE`",
    };
    Ok(format!(
        "Key {id} signs from now on.\nBack up now, with {how}. No earlier backup holds this key, \
         and a shop restored from one would disown the certificates that it signs."
    ))
}

pub async fn restore(file: &Path, variables: &Variables) -> Result<ExitCode> {
    if variables
        .get("DATABASE_URL")
        .is_some_and(|url| !url.trim().is_empty())
    {
        return Err(Error::conflict(
            "This shop is on PostgreSQL. Restore it with pg_restore, as docs/operations.md shows.",
        ));
    }
    let folder = Place::read(variables)?.data_dir;
    presence::refuse_root(&folder)?;
    backup::restore(file, &folder).await?;
    println!(
        "Restored into {}. At start-up the shop reads what has happened at Stripe since, before it \
         delivers, refunds or invoices anything.",
        folder.display()
    );
    Ok(ExitCode::SUCCESS)
}

/// The shop is opened on SQLite, which proves that `SECRET_KEY` is its key before anything is
/// written to PostgreSQL.
pub async fn move_to_postgres(mut variables: Variables) -> Result<ExitCode> {
    let is_set = |name| {
        variables
            .get(name)
            .is_some_and(|value| !value.trim().is_empty())
    };
    if !is_set("DATABASE_URL") || !is_set("SECRET_KEY") {
        return Err(Error::conflict(
            "Set DATABASE_URL to the database to move to, and SECRET_KEY to this shop's key. A \
             generated key is in secret.key in DATA_DIR.",
        ));
    }
    let url = variables.remove("DATABASE_URL").unwrap_or_default();
    let opened = opening::open(variables, Purpose::Tending).await?;
    let rows = Db::postgres(url.trim(), opened.shop.clock.clone())
        .await?
        .fill_from(&opened.shop.db)
        .await?;
    let file = opened.shop.settings.sqlite_file();
    opened.close().await;
    println!(
        "Copied {} to PostgreSQL. {} is unchanged, and no longer used.",
        counted(rows as i64, "row"),
        file.display()
    );
    Ok(ExitCode::SUCCESS)
}

pub fn export_wording(folder: &Path) -> Result<ExitCode> {
    fs::create_dir_all(folder).with_context(|| format!("could not make {}", folder.display()))?;
    for (name, text) in wording::BUILT_IN {
        let path = folder.join(name);
        if path.exists() {
            println!("Kept {}, which is there already.", path.display());
            continue;
        }
        fs::write(&path, text).with_context(|| format!("could not write {}", path.display()))?;
        println!("Wrote {}.", path.display());
    }
    Ok(ExitCode::SUCCESS)
}
