//! How our types sit in columns. Every column is `TEXT` or `BIGINT`, which both engines treat
//! alike.

use crate::values::clock::Time;

/// Stores a type as another that the driver knows.
macro_rules! stored_as {
    ($type:ty, $column:ty, |$value:ident| $write:expr, |$raw:ident| $read:expr) => {
        impl sqlx::Type<sqlx::Any> for $type {
            fn type_info() -> sqlx::any::AnyTypeInfo {
                <$column as sqlx::Type<sqlx::Any>>::type_info()
            }

            fn compatible(other: &sqlx::any::AnyTypeInfo) -> bool {
                <$column as sqlx::Type<sqlx::Any>>::compatible(other)
            }
        }

        impl sqlx::Encode<'_, sqlx::Any> for $type {
            fn encode_by_ref(
                &self,
                buffer: &mut <sqlx::Any as sqlx::Database>::ArgumentBuffer,
            ) -> Result<sqlx::encode::IsNull, sqlx::error::BoxDynError> {
                let $value = self;
                <$column as sqlx::Encode<sqlx::Any>>::encode($write, buffer)
            }
        }

        impl<'r> sqlx::Decode<'r, sqlx::Any> for $type {
            fn decode(value: sqlx::any::AnyValueRef<'r>) -> Result<Self, sqlx::error::BoxDynError> {
                let $raw = <$column as sqlx::Decode<sqlx::Any>>::decode(value)?;
                $read
            }
        }
    };
}
pub(crate) use stored_as;

/// An enum with one spelling for each variant: in the database, in JSON and in forms.
///
/// The spelling is matched as `tt`, because utoipa cannot see the name in a forwarded `literal`.
macro_rules! text_enum {
    (
        $(#[$about:meta])*
        pub enum $name:ident { $($(#[$note:meta])* $variant:ident = $text:tt),+ $(,)? }
    ) => {
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize, utoipa::ToSchema)]
        pub enum $name {
            $($(#[$note])* #[serde(rename = $text)] $variant),+
        }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $text),+
                }
            }

            /// Takes any letter case and stray spaces.
            pub fn parse(text: &str) -> Option<Self> {
                let mut all = Self::ALL.iter().copied();
                all.find(|each| each.as_str().eq_ignore_ascii_case(text.trim()))
            }

            /// As `parse`, with a refusal that lists the choices.
            #[allow(dead_code, reason = "a private enum may have no use for it")]
            pub fn choose(field: &'static str, text: &str) -> $crate::Result<Self> {
                Self::parse(text).ok_or_else(|| {
                    let choices = [$($text),+].join(", ");
                    $crate::Error::invalid(field, format!("The {field} must be one of: {choices}."))
                })
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.as_str())
            }
        }

        $crate::values::stored_as!($name, String, |value| value.as_str().to_owned(), |text| {
            $name::parse(&text).ok_or_else(|| concat!("not a known ", stringify!($name)).into())
        });
    };
}
pub(crate) use text_enum;

stored_as!(Time, i64, |time| time.0, |milliseconds| Ok(Time(
    milliseconds
)));
