//! The parser of memory sizes: any text is read or refused, and a size has its arithmetic value.
#![no_main]

use crestline::runtime::parse_size;
use crestline_fuzz::Input;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    if let Ok(size) = parse_size(&text) {
        assert!(text.trim().starts_with(|first: char| first.is_ascii_digit() || first == '.'));
        assert_eq!(parse_size(&format!(" 0{} ", text.trim().to_uppercase())).ok(), Some(size));
    }

    let input = &mut Input::new(bytes);
    let (power, places) = (input.below(7), input.below(12));
    let prefix = ["", "k", "M", "g", "T", "P", "E"][power];
    let binary = power > 0 && input.one_in(2);
    let (infix, base) = if binary { ("i", 1024u128) } else { ("", 1000) };
    let (digits, shift) =
        (input.length(30) as u128 * input.length(30) as u128, 10u128.pow(places as u32));
    let fraction = if places > 0 { format!(".{:0places$}", digits % shift) } else { String::new() };
    let (space, suffix) = (input.pick(&["", " "]), input.pick(&["", "B", "b"]));
    let text = format!("{}{fraction}{space}{prefix}{infix}{suffix}", digits / shift);
    let size = usize::try_from(digits * base.pow(power as u32) / shift).unwrap_or(usize::MAX);
    assert_eq!(parse_size(&text).ok(), Some(size), "{text}");
});
