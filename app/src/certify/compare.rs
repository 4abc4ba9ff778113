//! Where a reader checks a file against a certificate. `compare.js` does it in their browser.

use leptos::prelude::*;

use crate::ui::{Folded, Section};

#[component]
pub fn CompareFile(hash: String) -> impl IntoView {
    // The field is in no form, so nothing can send the file anywhere.
    view! {
        <Section title="Check your file">
            <div id="compare" class="stack" data-hash=hash hidden>
                <div class="field">
                    <label for="evidence">
                        "Choose the evidence file, or drop it on this page"
                    </label>
                    <input id="evidence" type="file" />
                </div>
                <p class="quiet">"It is read on your own device. Nothing is uploaded."</p>
                <progress hidden aria-label="Reading the file"></progress>
                <div role="status"></div>
            </div>
            <Folded summary="Compare it by hand">
                <p>"On Linux or macOS, or on Windows, the right file gives the SHA-256 above:"</p>
                <pre>
                    <code>
                        "shasum -a 256 evidence.zip\n"
                        "certutil -hashfile evidence.zip SHA256"
                    </code>
                </pre>
            </Folded>
        </Section>
    }
}
