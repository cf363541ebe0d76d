//! Writes answers as JSON. They hold no fractions, and the code with which the usual crates read and write those would
//! take an eighth of the playground's download.

use std::fmt::Write;

/// A JSON text.
pub struct Json(pub String);

/// An object, as in `object! { name: value }`.
macro_rules! object {
    ($($name:ident: $value:expr),* $(,)?) => {
        $crate::json::Json::object([$((stringify!($name), $crate::json::Json::from($value))),*])
    };
}
pub(crate) use object;

impl Json {
    pub fn object<'a>(fields: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        let field = |(name, value): (&str, Self)| Self(format!("{}:{}", Self::from(name).0, value.0));
        Self::joined('{', &mut fields.into_iter().map(field), '}')
    }

    pub fn list(items: impl IntoIterator<Item: Into<Self>>) -> Self {
        Self::joined('[', &mut items.into_iter().map(Into::into), ']')
    }

    fn joined(open: char, items: &mut dyn Iterator<Item = Self>, close: char) -> Self {
        let mut text = String::from(open);
        for (index, item) in items.enumerate() {
            text.extend([if index > 0 { "," } else { "" }, &item.0]);
        }
        text.push(close);
        Self(text)
    }
}

impl From<&str> for Json {
    fn from(text: &str) -> Self {
        let mut quoted = String::from('"');
        for character in text.chars() {
            match character {
                '"' | '\\' | ..' ' => _ = write!(quoted, "\\u{:04x}", u32::from(character)),
                _ => quoted.push(character),
            }
        }
        Self(quoted + "\"")
    }
}

impl From<String> for Json {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<()> for Json {
    fn from((): ()) -> Self {
        Self("null".to_owned())
    }
}

impl<T: Into<Self>> From<Option<T>> for Json {
    fn from(value: Option<T>) -> Self {
        value.map_or_else(|| ().into(), Into::into)
    }
}

macro_rules! as_displayed {
    ($($type:ty),*) => {$(
        impl From<$type> for Json {
            fn from(value: $type) -> Self {
                Self(value.to_string())
            }
        }
    )*};
}
as_displayed!(bool, usize, i64, u64);
