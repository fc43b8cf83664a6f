//! A plot as SVG. The background is clear and the colours are mid-tones, so it reads in light and dark themes.

use std::fmt::Write;

use super::{Plot, Size};

pub(super) const LINE: &str = "#2f86e0";
pub(super) const RUN: &str = "#d9822b";
pub(super) const TEXT: &str = "#808080";

/// The picture's size, and the margins around the axes.
struct Layout {
    width: f64,
    height: f64,
    left: f64,
    top: f64,
    font: f64,
    ticks: f64,
}

/// Maps values to places.
pub(super) struct Axis {
    pub values: (f64, f64),
    pub places: (f64, f64),
}

impl Axis {
    pub fn place(&self, value: f64) -> f64 {
        let share = (value - self.values.0) / (self.values.1 - self.values.0);
        self.places.0 + share * (self.places.1 - self.places.0)
    }

    /// About `count` multiples of 1, 2 or 5 times a power of ten, no closer than `least_step`.
    pub fn ticks(&self, count: f64, least_step: f64) -> (f64, Vec<f64>) {
        let (low, high) = self.values;
        let rough = ((high - low) / count).max(least_step);
        let unit = 10f64.powf(rough.log10().floor());
        let step = unit * [1.0, 2.0, 5.0].into_iter().find(|m| unit * m >= rough).unwrap_or(10.0);
        let multiples = (0..=count as u32).map(|k| ((low / step).ceil() + f64::from(k)) * step);
        (step, multiples.filter(|&tick| tick <= high + step * 1e-9).collect())
    }
}

impl Plot {
    pub fn svg(&self) -> String {
        let Layout { width, height, left, top, font, ticks } = match self.size {
            Size::Hover => {
                Layout { width: 320.0, height: 130.0, left: 48.0, top: 8.0, font: 10.0, ticks: 5.0 }
            }
            Size::Page => Layout {
                width: 720.0,
                height: 420.0,
                left: 68.0,
                top: 64.0,
                font: 13.0,
                ticks: 10.0,
            },
        };
        let (right, bottom) = (width - 3.0 * font, height - 2.0 * font);
        let upper = self.points.iter().map(|point| point.value + point.deviation);
        let lower = self.points.iter().map(|point| point.value - point.deviation);
        let all = upper.clone().chain(lower.clone()).chain(self.sample_runs.concat());
        let across = Axis { values: (0.0, self.points.len() as f64 - 1.0), places: (left, right) };
        let up = Axis { values: extent(all), places: (bottom, top) };
        let corners = |values: &mut dyn Iterator<Item = f64>| -> Vec<String> {
            let corner = |(n, value): (u32, f64)| {
                format!("{:.1},{:.1}", across.place(n.into()), up.place(value))
            };
            (0..).zip(values).map(corner).collect()
        };

        let mut svg = format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="{font}" fill="{TEXT}" role="img">"#
        );
        let mut add = |element: String| {
            let _ = write!(svg, "\n{element}");
        };
        let text = |x: f64, y: f64, style: &str, text: &str| {
            format!(r#"<text x="{x:.1}" y="{y:.1}" {style}>{}</text>"#, escape(text))
        };
        add(format!("<title>{}</title>", escape(&self.caption())));
        let (step, heights) = up.ticks(ticks, 0.0);
        for tick in heights {
            let (y, opacity) = (up.place(tick), if tick == 0.0 { 0.7 } else { 0.25 });
            add(format!(
                r#"<path d="M{left} {y:.1}H{right}" stroke="{TEXT}" stroke-opacity="{opacity}"/>"#
            ));
            add(text(left - 6.0, y + font / 3.0, r#"text-anchor="end""#, &label_to(tick, step)));
        }
        for tick in across.ticks(ticks, 1.0).1 {
            add(text(
                across.place(tick),
                bottom + 1.5 * font,
                r#"text-anchor="middle""#,
                &label(tick),
            ));
        }
        add(text(
            width - 2.0,
            bottom + 1.5 * font,
            r#"text-anchor="end" font-style="italic""#,
            &self.counter,
        ));
        if self.points.iter().any(|point| point.deviation > 0.0) {
            let mut outline = corners(&mut upper.into_iter());
            outline.extend(corners(&mut lower.into_iter()).into_iter().rev());
            add(format!(
                r#"<polygon points="{}" fill="{LINE}" fill-opacity="0.25"/>"#,
                outline.join(" ")
            ));
        }
        let line = |values: &mut dyn Iterator<Item = f64>, style: &str| {
            let corners = corners(values).join(" ");
            format!(r#"<polyline points="{corners}" fill="none" stroke-linejoin="round" {style}/>"#)
        };
        for run in &self.sample_runs {
            add(line(
                &mut run.iter().copied(),
                &format!(r#"stroke="{RUN}" stroke-opacity="0.55""#),
            ));
        }
        let values = &mut self.points.iter().map(|point| point.value);
        add(line(values, &format!(r#"stroke="{LINE}" stroke-width="2""#)));
        if self.size == Size::Page {
            add(text(left, 24.0, &format!(r#"font-size="18" fill="{LINE}""#), &self.title));
            add(text(left, 46.0, "", &self.caption));
            if !self.sample_runs.is_empty() {
                let legend = format!("{} simulated runs", self.sample_runs.len());
                add(text(right, 24.0, &format!(r#"text-anchor="end" fill="{RUN}""#), &legend));
            }
        }
        svg + "\n</svg>\n"
    }
}

/// The least and the greatest value, moved apart where rounding is all that is between them.
pub(super) fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let (low, high) =
        values.fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it), high.max(it)));
    let magnitude = low.abs().max(high.abs());
    if high - low > (magnitude * 1e-9).max(1e-200) {
        return (low, high);
    }
    let margin = (magnitude / 2.0).max(1.0);
    (low - margin, high + margin)
}

/// To three digits.
pub(super) fn label(value: f64) -> String {
    label_to(value, (value.abs() / 100.0).min(if value.abs() < 1e6 { 1.0 } else { f64::MAX }))
}

/// With the digits that tell apart values that differ by `step`.
pub(super) fn label_to(value: f64, step: f64) -> String {
    let exponent = |value: f64| (value.abs().log10() + 1e-9).floor() as i32;
    if value == 0.0 {
        return "0".into();
    }
    let (digits, suffix) = match exponent(value) {
        -3..6 => (format!("{value:.*}", (-exponent(step)).clamp(0, 12) as usize), String::new()),
        power => {
            let decimals = (power - exponent(step)).clamp(0, 12) as usize;
            (format!("{:.decimals$}", value / 10f64.powi(power)), format!("e{power}"))
        }
    };
    let trimmed = if digits.contains('.') {
        digits.trim_end_matches('0').trim_end_matches('.')
    } else {
        &digits
    };
    format!("{trimmed}{suffix}")
}

pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace(char::is_control, " ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_are_short() {
        let labels = [0.0, 12.345, -0.5, 6765.0, 1234567.0, 0.00001234].map(label);
        assert_eq!(labels, ["0", "12.3", "-0.5", "6765", "1.23e6", "1.23e-5"]);
        assert_eq!(label_to(0.1 + 0.2, 0.1), "0.3");
    }

    #[test]
    fn text_cannot_open_an_element() {
        assert_eq!(escape("<script>&"), "&lt;script&gt;&amp;");
    }
}
