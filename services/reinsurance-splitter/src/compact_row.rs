//! Stored rows that there is one of for each policy or claim leave out the names of their fields.

/// Declares a struct that is stored as a JSON list. The fields under `added` came after store
/// format 1, and are left out while they all have their defaults.
macro_rules! compact_row {
    (
        $(#[$meta:meta])*
        struct $name:ident { $($(#[$field_meta:meta])* $field:ident: $kind:ty,)* }
        $(added { $($(#[$added_meta:meta])* $added:ident: $added_kind:ty,)* })?
    ) => {
        $(#[$meta])*
        #[derive(Debug, Clone, PartialEq, serde::Deserialize)]
        pub(crate) struct $name {
            $($(#[$field_meta])* pub $field: $kind,)*
            $($($(#[$added_meta])* #[serde(default)] pub $added: $added_kind,)*)?
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                use serde::ser::SerializeSeq;
                let mut list = serializer.serialize_seq(None)?;
                $(list.serialize_element(&self.$field)?;)*
                $(if $(self.$added != <$added_kind>::default())||* {
                    $(list.serialize_element(&self.$added)?;)*
                })?
                list.end()
            }
        }
    };
}
pub(crate) use compact_row;
