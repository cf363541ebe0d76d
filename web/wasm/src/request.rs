//! A request: its name on the first line, and on each other line an argument, as `name=value`.

use std::str::FromStr;

pub struct Request<'a>(pub &'a str);

impl<'a> Request<'a> {
    #[cfg(not(feature = "listings"))]
    pub fn name(&self) -> &'a str {
        self.0.split('\n').next().unwrap_or_default()
    }

    pub fn text(&self, name: &str) -> Option<&'a str> {
        self.0.split('\n').find_map(|line| line.strip_prefix(name)?.strip_prefix('='))
    }

    pub fn number<T: FromStr>(&self, name: &str) -> Result<Option<T>, String> {
        self.text(name).map(|text| text.parse().map_err(|_| unfit(name, text))).transpose()
    }

    pub fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>, String> {
        let chosen = |text| choices.iter().find(|it| it.0 == text).map(|it| it.1).ok_or_else(|| unfit(name, text));
        self.text(name).map(chosen).transpose()
    }
}

fn unfit(name: &str, text: &str) -> String {
    format!("`{name}` cannot be `{text}`")
}
