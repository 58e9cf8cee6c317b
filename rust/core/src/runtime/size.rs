//! Parsing memory sizes.

use super::{Error, Result};

const PREFIXES: [&str; 7] = ["", "k", "m", "g", "t", "p", "e"];

/// Reads a size such as `"64MB"`, `"1.5 GiB"` or `"4096"`, rounding down to whole bytes.
///
/// `kB`, `MB`, … (or just `k`, `M`, …) are powers of 1000, and `KiB`, `MiB`, … of 1024; case does
/// not matter. A size past the address space saturates.
pub fn parse_size(text: &str) -> Result<usize> {
    let refuse = || {
        Error::invalid(format!(
            "memory={text:?} is not a size; give bytes, or text such as \"64MB\" or \"1.5 GiB\""
        ))
    };
    let lower = text.trim().to_ascii_lowercase();
    let number = lower.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = &lower[number.len()..];
    let unit = unit.strip_suffix('b').unwrap_or(unit);
    let (prefix, base) = match unit.strip_suffix('i') {
        Some(prefix) if !prefix.is_empty() => (prefix, 1024u128),
        _ => (unit, 1000),
    };
    let power = PREFIXES.iter().position(|&p| p == prefix).ok_or_else(refuse)?;
    let scale = base.pow(power as u32);

    // Decimal arithmetic, since 4.35 × 10⁶ is not whole in floating point.
    let number = number.trim_end();
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits = || whole.bytes().chain(fraction.bytes());
    if digits().next().is_none() || !digits().all(|c| c.is_ascii_digit()) {
        return Err(refuse());
    }
    let value = |digit: u8| u128::from(digit - b'0');
    let whole = whole.bytes().fold(0u128, |n, c| n.saturating_mul(10).saturating_add(value(c)));
    let fraction = fraction.bytes().rev().fold(0, |rest, c| (value(c) * scale + rest) / 10);
    let bytes = whole.saturating_mul(scale).saturating_add(fraction);
    Ok(usize::try_from(bytes).unwrap_or(usize::MAX))
}
