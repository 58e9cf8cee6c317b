//! Recurrences of both shapes on any setting, against whole tables computed cell by cell.
#![no_main]

#[path = "../../rust/core/tests/suite/dp/drawn.rs"]
mod drawn;

use crestline_fuzz::{Input, Settings, assert_same};
use drawn::Drawn;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input::new(bytes);
    let (settings, wants_path, mut bulk) = (Settings::draw(input), !input.one_in(5), input.bulk());
    let size = input
        .pick(&[[4, 4], [7, 7], [7, 7], [10, 3], [3, 13]])
        .map(|bits| input.length(bits).max(1));
    let drawn = Drawn::new(&mut |end| input.below(end), &mut |end| bulk.below(end), size);
    let expected =
        drawn.reference().map(|(value, path)| (value, if wants_path { path } else { Vec::new() }));
    assert_same(settings.run(|ctx| drawn.solve(ctx, wants_path)), expected);
});
