//! The reason codes, in the order in which a report gives them.

macro_rules! reasons {
    (failures { $($failure:ident = $failure_code:literal,)* } warnings { $($warning:ident = $warning_code:literal,)* }) => {
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
        pub enum Reason { $($failure,)* $($warning,)* }

        impl Reason {
            #[cfg(test)]
            pub const ALL: &[Self] = &[$(Self::$failure,)* $(Self::$warning,)*];

            pub fn code(self) -> &'static str {
                match self { $(Self::$failure => $failure_code,)* $(Self::$warning => $warning_code,)* }
            }

            pub fn is_warning(self) -> bool {
                matches!(self, $(Self::$warning)|*)
            }
        }
    };
}

reasons! {
    failures {
        UnsafePath = "unsafe_path",
        LinkEntry = "link_entry",
        SpecialEntry = "special_entry",
        DuplicateEntry = "duplicate_entry",
        DeclarationMissing = "declaration_missing",
        DeclarationInvalid = "declaration_invalid",
        VersionUnsupported = "version_unsupported",
        EncodingUnsupported = "encoding_unsupported",
        PayloadFolderMissing = "payload_folder_missing",
        ManifestMissing = "manifest_missing",
        AlgorithmUnsupported = "algorithm_unsupported",
        TextTooLarge = "text_too_large",
        TextMisencoded = "text_misencoded",
        LineMalformed = "line_malformed",
        ManifestEmpty = "manifest_empty",
        PathMisplaced = "path_misplaced",
        ListedTwice = "listed_twice",
        FileMissing = "file_missing",
        FileUnlisted = "file_unlisted",
        ChecksumMismatch = "checksum_mismatch",
        OxumInvalid = "oxum_invalid",
        OxumMismatch = "oxum_mismatch",
        StrictVersion = "strict_version",
        StrictAlgorithm = "strict_algorithm",
        StrictTagManifest = "strict_tag_manifest",
        StrictWarnings = "strict_warnings",
    }
    warnings {
        RepeatedListing = "repeated_listing",
        ListsItself = "lists_itself",
        NonstandardPath = "nonstandard_path",
        NonstandardText = "nonstandard_text",
        LegacyEncoding = "legacy_encoding",
        NamesDifferInCase = "names_differ_in_case",
        TagFileUnlisted = "tag_file_unlisted",
        TagAlgorithmDiffers = "tag_algorithm_differs",
        MetadataRepeated = "metadata_repeated",
    }
}
