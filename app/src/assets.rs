//! The style sheet and the scripts, compiled into the binary.

use std::sync::LazyLock;

use aether_core::values::secrets;
use axum::{Router, routing::get};

macro_rules! styles {
    ($($name:literal),+) => { concat!($(include_str!(concat!("../../style/", $name, ".css"))),+) };
}

const STYLE: &str = styles!(
    "base", "frame", "forms", "notes", "ruling", "shop", "chat", "tables", "charts", "admin",
    "print"
);
const SCRIPT: &str = "text/javascript; charset=utf-8";
const FILES: [(&str, &str, &str); 6] = [
    ("style.css", "text/css; charset=utf-8", STYLE),
    (
        "icon.svg",
        "image/svg+xml",
        include_str!("../../public/icon.svg"),
    ),
    ("forms.js", SCRIPT, include_str!("../../public/forms.js")),
    ("wait.js", SCRIPT, include_str!("../../public/wait.js")),
    ("chat.js", SCRIPT, include_str!("../../public/chat.js")),
    ("upload.js", SCRIPT, include_str!("../../public/upload.js")),
];

static VERSION: LazyLock<String> =
    LazyLock::new(|| secrets::sha256(FILES.map(|file| file.2).concat())[..10].to_owned());

/// The address changes with the content, so a browser may keep it for good.
pub fn url(name: &str) -> String {
    format!("/assets/{name}?v={}", *VERSION)
}

pub fn routes() -> Router {
    let robots = Router::new().route(
        "/robots.txt",
        get(async || "User-agent: *\nDisallow: /admin\nDisallow: /api/\n"),
    );
    FILES
        .into_iter()
        .fold(robots, |router, (name, kind, content)| {
            let headers = [
                ("content-type", kind),
                ("cache-control", "public, max-age=31536000, immutable"),
            ];
            router.route(
                &format!("/assets/{name}"),
                get(async move || (headers, content)),
            )
        })
}
