use std::time::Duration;

use sqlx::{Connection, Executor, SqliteConnection};

use super::{Db, Query, migrate};
use crate::values::clock::Clock;

async fn open() -> (tempfile::TempDir, Db) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("shop.db");
    let db = Db::sqlite(&file, Clock::system()).await.unwrap();
    (folder, db)
}

fn insert(name: &str) -> Query {
    Query::unchecked("INSERT INTO schedule (name, next_at) VALUES ($1, 1)").bind(name)
}

async fn names(db: &Db) -> Vec<String> {
    let in_order = Query::unchecked("SELECT name FROM schedule ORDER BY rowid");
    in_order.column(db).await.unwrap()
}

#[tokio::test]
async fn the_writer_commits_durably_and_overwrites_what_it_deletes() {
    let (_folder, db) = open().await;
    let tx = db.begin().await.unwrap();
    for (pragma, wanted) in [
        ("synchronous", 2),
        ("foreign_keys", 1),
        ("secure_delete", 1),
    ] {
        let setting = Query::unchecked(format!("PRAGMA {pragma}"));
        assert_eq!(setting.number(&tx).await.unwrap(), wanted, "{pragma}");
    }
}

#[tokio::test]
async fn a_transaction_that_is_dropped_leaves_nothing() {
    let (_folder, db) = open().await;
    let dropped = db.begin().await.unwrap();
    insert("dropped").run(&dropped).await.unwrap();
    drop(dropped);
    insert("kept").run(&db).await.unwrap();
    assert_eq!(names(&db).await, ["kept"]);
}

#[tokio::test]
async fn a_writer_that_waited_goes_before_the_next_transaction_of_a_flood() {
    for is_alone in [true, false] {
        let (_folder, db) = open().await;
        let first = db.begin().await.unwrap();
        let writer = async {
            if is_alone {
                insert("waited").run(&db).await.unwrap();
            } else {
                let tx = db.begin().await.unwrap();
                insert("waited").run(&tx).await.unwrap();
                tx.commit().await.unwrap();
            }
        };
        let flood = async {
            tokio::time::sleep(Duration::from_millis(50)).await;
            first.commit().await.unwrap();
            let next = db.begin().await.unwrap();
            insert("flood").run(&next).await.unwrap();
            next.commit().await.unwrap();
        };
        tokio::join!(biased; writer, flood);
        assert_eq!(names(&db).await, ["waited", "flood"]);
    }
}

#[tokio::test]
async fn an_error_names_its_statement_and_none_of_its_arguments() {
    let (_folder, db) = open().await;
    insert("private").run(&db).await.unwrap();
    let refused = insert("private").run(&db).await.unwrap_err();
    let name = Query::unchecked("SELECT name FROM schedule WHERE name = $1").bind("private");
    let misread = name.number(&db).await.unwrap_err();
    for (error, statement) in [
        (refused, "INSERT INTO schedule (name, next_at)"),
        (misread, "SELECT name FROM schedule WHERE name = $1"),
    ] {
        let said = error.to_string();
        assert!(said.contains(statement), "{said}");
        assert!(!said.contains("private"), "{said}");
    }
}

#[tokio::test]
async fn what_older_rows_said_in_words_is_put_into_columns() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("shop.db");
    let address = format!("sqlite://{}?mode=rwc", file.display());
    let mut older = SqliteConnection::connect(&address).await.unwrap();
    migrate::SQLITE.run_to(8, &mut older).await.unwrap();
    let rows = "
        INSERT INTO timeline VALUES
            ('V-1', 0, 1, 'Paid'),
            ('V-1', 1, 1, 'Verdict written, on attempt 2'),
            ('C-1', 0, 1, 'Certificate issued: verified');
        INSERT INTO audit_log VALUES
            ('a', 1, 'owner', 'dismiss job mail_verdict', 'V-1', ''),
            ('b', 2, 'owner', 'dismiss job mail_verdict', 'V-1', ''),
            ('c', 3, 'owner', 'retry job', 'V-2', '');";
    older.execute(rows).await.unwrap();
    older.close().await.unwrap();

    let db = Db::sqlite(&file, Clock::system()).await.unwrap();
    let delivered =
        Query::unchecked("SELECT subject FROM timeline WHERE milestone = 'delivered' ORDER BY 1");
    let delivered: Vec<String> = delivered.column(&db).await.unwrap();
    assert_eq!(delivered, ["C-1", "V-1"]);
    let dismissed = Query::unchecked("SELECT subject || ' ' || kind FROM dismissed_jobs");
    let dismissed: Vec<String> = dismissed.column(&db).await.unwrap();
    assert_eq!(dismissed, ["V-1 mail_verdict"]);
}
