//! The name of every passage, so that the compiler checks each use of one.

use crate::values::text_enum;

pub trait PassageName: Copy {
    /// As it stands between the double equals signs.
    fn name(self) -> &'static str;
}

text_enum! {
    /// The passages of `wording/pages.txt`.
    pub enum PageText {
        Headline = "page.headline",
        Lede = "page.lede",
        Disclaimer = "page.disclaimer",
        ChatGreeting = "page.chat_greeting",
        Help = "page.help",
        HelpInFrench = "page.help.fr",
        TooLittle = "page.too_little",
        FellShort = "page.fell_short",
        NoVerdict = "page.no_verdict",
        CertifyTerms = "page.certify_terms",
        Terms = "page.terms",
        Privacy = "page.privacy",
        Refunds = "page.refunds",
        Nda = "page.nda",
        Questions = "page.questions",
        Consent = "page.consent",
        ConsentGiven = "page.consent_given",
        HowToWithdraw = "page.how_to_withdraw",
    }
}

impl PassageName for PageText {
    fn name(self) -> &'static str {
        self.as_str()
    }
}

text_enum! {
    /// The passages of `wording/letters.txt`.
    pub enum LetterText {
        Verdict = "letter.verdict",
        NoVerdict = "letter.no_verdict",
        Revision = "letter.revision",
        NoRevision = "letter.no_revision",
        Redirected = "letter.redirected",
        OrderFailed = "letter.order_failed",
        LostLinks = "letter.lost_links",
        SignIn = "letter.sign_in",
        ProveAddress = "letter.prove_address",
        AddressChanged = "letter.address_changed",
        Welcome = "letter.welcome",
        TrialEnding = "letter.trial_ending",
        SecondSubscription = "letter.second_subscription",
        Cancelled = "letter.cancelled",
        Ended = "letter.ended",
        GraceStarted = "letter.grace_started",
        GraceReminder = "letter.grace_reminder",
        GraceLastReminder = "letter.grace_last_reminder",
        GraceEnded = "letter.grace_ended",
        ConfirmRenewal = "letter.confirm_renewal",
        ConfirmUpgrade = "letter.confirm_upgrade",
        InvoiceOverdue = "letter.invoice_overdue",
        UnpaidEnded = "letter.unpaid_ended",
        FirstPaymentFailed = "letter.first_payment_failed",
        PaymentRecovered = "letter.payment_recovered",
        BridgeApproved = "letter.bridge_approved",
        BridgeRefused = "letter.bridge_refused",
        ChargedBack = "letter.charged_back",
        Suspended = "letter.suspended",
        SuspensionLifted = "letter.suspension_lifted",
        RefundApproved = "letter.refund_approved",
        RefundDeclined = "letter.refund_declined",
        Withdrawn = "letter.withdrawn",
        UsageNear = "letter.usage_near",
        UsageFull = "letter.usage_full",
        UsageOverage = "letter.usage_overage",
        ExecutionPaid = "letter.execution_paid",
        Certificate = "letter.certificate",
        ExecutionFailed = "letter.execution_failed",
        Weekly = "letter.weekly",
        Test = "letter.test",
        Alert = "letter.alert",
    }
}

impl PassageName for LetterText {
    fn name(self) -> &'static str {
        self.as_str()
    }
}

text_enum! {
    /// The passages of `wording/prompts.txt`.
    pub enum PromptText {
        Voice = "prompt.voice",
        Verdict = "prompt.verdict",
        VerdictQuick = "prompt.verdict.quick",
        VerdictFull = "prompt.verdict.full",
        VerdictStrategy = "prompt.verdict.strategy",
        VerdictAgain = "prompt.verdict.again",
        VerdictForm = "prompt.verdict.form",
        VerdictSums = "prompt.verdict.sums",
        Critic = "prompt.critic",
        CriticRequest = "prompt.critic.request",
        Rewrite = "prompt.rewrite",
        Revision = "prompt.revision",
        RevisionRequest = "prompt.revision.request",
        Care = "prompt.care",
        FalseAlarm = "prompt.care.false_alarm",
        Language = "prompt.language",
        Today = "prompt.today",
        MissLongSummary = "prompt.miss.long_summary",
        MissShort = "prompt.miss.short",
        MissRepeats = "prompt.miss.repeats",
        MissCopiesQuestion = "prompt.miss.copies_question",
        MissEmpty = "prompt.miss.empty",
        MissLoop = "prompt.miss.loop",
        MissLanguage = "prompt.miss.language",
        MissOtherToken = "prompt.miss.other_token",
        MissCopiesInstructions = "prompt.miss.copies_instructions",
        MissCutOff = "prompt.miss.cut_off",
        MissUnreadable = "prompt.miss.unreadable",
        Chat = "prompt.chat",
        ChatAnalysis = "prompt.chat.analysis",
        ChatDirection = "prompt.chat.direction",
        ChatJoined = "prompt.chat.joined",
    }
}

impl PassageName for PromptText {
    fn name(self) -> &'static str {
        self.as_str()
    }
}

text_enum! {
    /// The passages of `wording/care.txt`.
    pub enum CareText { Phrases = "care.phrases" }
}

impl PassageName for CareText {
    fn name(self) -> &'static str {
        self.as_str()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::text::wording::{BUILT_IN, passages};

    #[test]
    fn the_names_are_exactly_those_of_the_built_in_passages() {
        let mut named = BTreeSet::new();
        named.extend(PageText::ALL.iter().map(PageText::to_string));
        named.extend(LetterText::ALL.iter().map(LetterText::to_string));
        named.extend(PromptText::ALL.iter().map(PromptText::to_string));
        named.extend(CareText::ALL.iter().map(CareText::to_string));
        let written = BUILT_IN.iter().flat_map(|(_, text)| passages(text));
        assert_eq!(named, written.map(|(name, _)| name).collect());
    }
}
