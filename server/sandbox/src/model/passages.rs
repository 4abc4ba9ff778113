//! The words of the sample replies.

/// A list takes the entries of its field in turn.
pub struct Passage {
    pub field: &'static str,
    pub title: &'static str,
    pub text: &'static str,
    pub pass_mark: &'static str,
}

pub const PASSAGES: [Passage; 16] = [
    Passage {
        field: "for",
        title: "The case for",
        text: "The need is one you have seen at first hand, and the first step is small enough \
               to take back. You already have most of the skills and contacts that it calls \
               for, so the cost of finding out is mainly your time.",
        pass_mark: "",
    },
    Passage {
        field: "against",
        title: "The case against",
        text: "The evidence so far is encouragement rather than commitment. The plan also draws \
               on the same hours and attention as your present work, and that cost is easy to \
               leave out of the sums.",
        pass_mark: "",
    },
    Passage {
        field: "risks",
        title: "What could go wrong",
        text: "The likeliest failure is a slow one: results just good enough to continue and \
               never good enough to pay. Fixed costs taken on early would turn that \
               disappointment into a debt. Watch for a third month in which you explain the \
               figures away.",
        pass_mark: "",
    },
    Passage {
        field: "timing",
        title: "When to move",
        text: "Nothing here rewards haste, but waiting will teach you little. Begin a trial \
               within the month, and hold any lasting commitment until it has run for six \
               weeks. By then you will have figures of your own to go on.",
        pass_mark: "",
    },
    Passage {
        field: "would_change",
        title: "What would change this verdict",
        text: "Five people paying in advance would make the case much stronger. A long \
               contract, or less than three months of reserves, would count firmly against it. \
               Both can be checked before you spend anything.",
        pass_mark: "",
    },
    Passage {
        field: "next_step",
        title: "Your next step",
        text: "This week, write down on one page what success looks like, the most you will \
               spend, and the date on which you will decide. Show it to someone who is willing \
               to disagree with you.",
        pass_mark: "",
    },
    Passage {
        field: "alternative",
        title: "Another way in",
        text: "Borrow before you build. Working with someone who already has the space or the \
               audience gives up some of the reward, and spares you most of the risk. It is the \
               better way if your reserves are thin.",
        pass_mark: "",
    },
    Passage {
        field: "recommendations",
        title: "Start with the smallest real version",
        text: "Offer one thing to one kind of person at the full price. A narrow trial gives a \
               clear answer, where a broad one gives several vague ones.",
        pass_mark: "",
    },
    Passage {
        field: "recommendations",
        title: "Set a limit before you begin",
        text: "Choose the money and time that you can lose without regret, and stop when either \
               runs out. The limit is much harder to set once you are invested.",
        pass_mark: "",
    },
    Passage {
        field: "recommendations",
        title: "Keep the way back open",
        text: "Rent rather than buy, and prefer monthly terms to yearly ones, until the results \
               have held for a full season.",
        pass_mark: "",
    },
    Passage {
        field: "tests",
        title: "Ten conversations",
        text: "Ask ten people who would be affected how they manage today, without describing \
               your plan first.",
        pass_mark: "Six raise the problem without being prompted.",
    },
    Passage {
        field: "tests",
        title: "Ask for a commitment",
        text: "Describe the offer on a single page, and ask thirty people for a small \
               refundable deposit.",
        pass_mark: "Five pay within two weeks.",
    },
    Passage {
        field: "tests",
        title: "A dry run",
        text: "Do the whole thing once by hand, and record every hour and every dollar that it \
               takes.",
        pass_mark: "The true cost is within a fifth of your estimate.",
    },
    Passage {
        field: "sums",
        title: "A six-week trial",
        text: "6 * (120 + 80)",
        pass_mark: "",
    },
    Passage {
        field: "sums",
        title: "Five deposits",
        text: "5 * 150",
        pass_mark: "",
    },
    Passage {
        field: "sums",
        title: "Months of reserves",
        text: "9,000 / 2,400",
        pass_mark: "",
    },
];

pub const WHAT_CHANGED: &str = "Sample note: the first verdict had to assume what you have now \
    told me, so I have weighed the costs and the timing again with that fact in place.";

pub const CHAT_REPLIES: [&str; 3] = [
    "Sample reply. A good way in is to separate what you **know** from what you \
     **hope**.\n\n- Write down the one fact that would change your mind.\n- Find the cheapest \
     way to learn it this week.\n\nWhich part feels least certain?",
    "Sample reply. Start by asking how easily this could be **undone**.\n\n1. If it can, try \
     it soon and keep it small.\n2. If it cannot, slow down and get a second opinion.\n\nWhat \
     would it cost you to wait a month?",
    "Sample reply. Picture it a year from now, and suppose that it went **badly**.\n\n- What \
     was the most likely cause?\n- What early sign would have warned you?\n\nWatch for that \
     sign, and the rest becomes easier to decide.",
];
