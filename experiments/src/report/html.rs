//! Builds HTML. Markup is only ever a literal or a figure; all other text is escaped.

use crate::plot::Figure;

#[derive(Default)]
pub(super) struct Html(String);

impl Html {
    pub fn markup(&mut self, markup: &'static str) -> &mut Self {
        self.0 += markup;
        self
    }

    pub fn text(&mut self, text: impl AsRef<str>) -> &mut Self {
        for character in text.as_ref().chars() {
            match character {
                '&' => self.0 += "&amp;",
                '<' => self.0 += "&lt;",
                '>' => self.0 += "&gt;",
                '"' => self.0 += "&quot;",
                '\'' => self.0 += "&#39;",
                '\n' | '\t' => self.0.push(character),
                _ if character.is_control() => self.0.extend(character.escape_default()),
                _ => self.0.push(character),
            }
        }
        self
    }

    pub fn element(&mut self, tag: &'static str, text: impl AsRef<str>) -> &mut Self {
        self.markup("<").markup(tag).markup(">").text(text);
        self.markup("</").markup(tag).markup(">\n")
    }

    pub fn list(&mut self, items: impl IntoIterator<Item = impl AsRef<str>>) -> &mut Self {
        self.markup("<ul>\n");
        for item in items {
            self.element("li", item);
        }
        self.markup("</ul>\n")
    }

    /// A part of the page that folds away under `summary`.
    pub fn folded(
        &mut self,
        summary: &str,
        open: bool,
        content: impl FnOnce(&mut Self),
    ) -> &mut Self {
        self.markup(if open { "<details open>" } else { "<details>" });
        content(self.element("summary", summary));
        self.markup("</details>\n")
    }

    pub fn table(
        &mut self,
        header: impl IntoIterator<Item = impl AsRef<str>>,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = String>>,
    ) -> &mut Self {
        self.markup("<div class=\"table\"><table><thead><tr>");
        for name in header {
            self.element("th", name);
        }
        self.markup("</tr></thead><tbody>\n");
        for row in rows {
            self.markup("<tr>");
            for cell in row {
                self.element("td", cell);
            }
            self.markup("</tr>\n");
        }
        self.markup("</tbody></table></div>\n")
    }

    pub fn figures<'a>(&mut self, figures: impl IntoIterator<Item = &'a Figure>) -> &mut Self {
        self.markup("<div class=\"figures\">\n");
        for figure in figures {
            self.markup("<figure>").0 += &figure.svg();
            self.markup("</figure>\n");
        }
        self.markup("</div>\n")
    }

    pub fn finish(self) -> String {
        self.0
    }
}

/// Four significant digits, without an exponent.
pub(super) fn number(value: f64) -> String {
    let decimals = if value == 0.0 {
        0.0
    } else {
        3.0 - value.abs().log10().floor()
    };
    format!("{value:.*}", decimals.clamp(0.0, 12.0) as usize)
}
