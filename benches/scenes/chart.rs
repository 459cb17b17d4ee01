//! A bar chart of the speed-ups, as SVG.

const WIDTH: f64 = 720.0;
const LABEL_WIDTH: f64 = 130.0;
const VALUE_WIDTH: f64 = 70.0;
const TOP: f64 = 36.0;
const ROW_HEIGHT: f64 = 22.0;

/// Bars grow from 1x, to the left for a loss. The scale is logarithmic, as suits ratios.
pub fn svg(title: &str, bars: &[(&str, f64)]) -> String {
    let powers = || bars.iter().map(|(_, ratio)| ratio.log2());
    let (low, high) = (powers().fold(0.0, f64::min).floor(), powers().fold(1.0, f64::max).ceil());
    let x = |power: f64| LABEL_WIDTH + (power - low) / (high - low) * (WIDTH - LABEL_WIDTH - VALUE_WIDTH);
    let bottom = TOP + ROW_HEIGHT * bars.len() as f64;
    let text = |x: f64, y: f64, anchor: &str, text: &str| {
        format!(r#"<text x="{x:.1}" y="{y}" text-anchor="{anchor}">{text}</text>"#)
    };

    let height = bottom + 26.0;
    let mut elements = vec![
        format!(r#"<rect width="{WIDTH}" height="{height}" fill="white"/>"#),
        text(WIDTH / 2.0, 22.0, "middle", title),
    ];
    for power in (low as i32..=high as i32).map(f64::from) {
        let color = if power == 0.0 { "black" } else { "lightgray" };
        elements.push(format!(r#"<path d="M{:.1} {TOP}V{bottom}" stroke="{color}"/>"#, x(power)));
        elements.push(text(x(power), bottom + 17.0, "middle", &format!("{}x", power.exp2())));
    }
    for (row, &(name, ratio)) in bars.iter().enumerate() {
        let (y, start, end) = (TOP + ROW_HEIGHT * (row as f64 + 0.5), x(0.0), x(ratio.log2()));
        let color = if ratio < 1.0 { "gray" } else { "chocolate" };
        elements.push(format!(r#"<path d="M{start:.1} {y}H{end:.1}" stroke="{color}" stroke-width="15"/>"#));
        elements.push(text(LABEL_WIDTH - 8.0, y + 4.0, "end", name));
        elements.push(text(start.max(end) + 6.0, y + 4.0, "start", &format!("{ratio:.2}x")));
    }
    let style = r#"font-family="sans-serif" font-size="13""#;
    let body = elements.join("\n  ");
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" {style}>\n  {body}\n</svg>\n"
    )
}
