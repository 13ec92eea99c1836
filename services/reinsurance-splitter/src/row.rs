//! Stored rows that there is one of for each policy or claim leave out the names of their fields.

/// Declares a struct that is stored as a JSON list. A field is only ever added at the end, with a default.
macro_rules! row {
    ($(#[$meta:meta])* struct $name:ident { $($(#[$field_meta:meta])* $field:ident: $kind:ty,)* }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, PartialEq, serde::Deserialize)]
        pub(crate) struct $name { $($(#[$field_meta])* pub $field: $kind,)* }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serde::Serialize::serialize(&($(&self.$field,)*), serializer)
            }
        }
    };
}
pub(crate) use row;
