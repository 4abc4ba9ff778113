//! The style sheet and the scripts, compiled into the binary.

use std::sync::LazyLock;

use aether_core::values::secrets;
use axum::{Router, routing::get};

macro_rules! styles {
    ($($name:literal),+) => { concat!($(include_str!(concat!("../../style/", $name, ".css"))),+) };
}

const STYLE: &str = styles!(
    "base",
    "frame",
    "forms",
    "notes",
    "ruling",
    "certificate",
    "shop",
    "chat",
    "tables",
    "charts",
    "admin",
    "print"
);
const SCRIPT: &str = "text/javascript; charset=utf-8";

struct Asset {
    name: &'static str,
    kind: &'static str,
    content: &'static str,
}

/// A file of the `public` folder.
macro_rules! public {
    ($name:literal, $kind:expr) => {
        Asset {
            name: $name,
            kind: $kind,
            content: include_str!(concat!("../../public/", $name)),
        }
    };
}

const ASSETS: &[Asset] = &[
    Asset {
        name: "style.css",
        kind: "text/css; charset=utf-8",
        content: STYLE,
    },
    public!("icon.svg", "image/svg+xml"),
    public!("forms.js", SCRIPT),
    public!("wait.js", SCRIPT),
    public!("verdict.js", SCRIPT),
    public!("chat.js", SCRIPT),
    public!("upload.js", SCRIPT),
    public!("compare.js", SCRIPT),
    public!("sha256.js", SCRIPT),
];

static VERSION: LazyLock<String> = LazyLock::new(|| {
    let everything: String = ASSETS.iter().map(|asset| asset.content).collect();
    secrets::sha256(everything)[..10].to_owned()
});

/// The address changes with the content, so a browser may keep it for good.
pub fn url(name: &str) -> String {
    format!("/assets/{name}?v={}", *VERSION)
}

pub fn routes() -> Router {
    let robots = "User-agent: *\nDisallow: /admin\nDisallow: /api/\n";
    let mut router = Router::new().route("/robots.txt", get(robots));
    for asset in ASSETS {
        let headers = [
            ("content-type", asset.kind),
            ("cache-control", "public, max-age=31536000, immutable"),
        ];
        let path = format!("/assets/{}", asset.name);
        router = router.route(&path, get((headers, asset.content)));
    }
    router
}
