//! The budget, threads, cancellation and the parser of sizes.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crestline::Error;
use crestline::runtime::parse_size;

use crate::{context, contexts};

#[test]
fn sizes_parse_exactly() {
    let sizes = [
        ("64MB", 64_000_000),
        ("1.5 GiB", 3 << 29),
        ("4.35mb", 4_350_000),
        (" 12 ", 12),
        ("7B", 7),
        ("2k", 2000),
        (".5KiB", 512),
        ("99999999999999999999999999999999999999999999 EB", usize::MAX),
    ];
    for (text, bytes) in sizes {
        assert_eq!(parse_size(text).unwrap(), bytes, "{text}");
    }
    for text in ["", "MB", "-1MB", "1.2.3", "5 iB", "nan", "inf", "1 MBs", "1é", "."] {
        assert!(matches!(parse_size(text), Err(Error::Invalid(_))), "{text}");
    }
}

#[test]
fn buffers_are_counted_and_given_back() {
    let ctx = context(Some(1000), 1);
    let first = ctx.zeros::<u64>(100).unwrap();
    assert!(matches!(ctx.zeros::<u64>(26), Err(Error::Budget { needed: 1008, budget: 1000 })));
    assert_eq!(ctx.require(200).unwrap(), 200);
    drop(first);
    assert_eq!(ctx.room(), 1000);
    assert_eq!(ctx.stats().peak_bytes, 800);
}

#[test]
fn a_need_past_the_machine_is_refused_under_any_budget() {
    for memory in [None, Some(usize::MAX)] {
        let ctx = context(memory, 1);
        assert!(matches!(ctx.require(1 << 60), Err(Error::OutOfMemory { .. })));
        assert!(matches!(ctx.zeros::<u64>(usize::MAX), Err(Error::OutOfMemory { .. })));
    }
}

#[test]
fn every_item_is_handed_out_once() {
    for ctx in contexts(None) {
        let sum = AtomicUsize::new(0);
        let add = |_, item| {
            sum.fetch_add(item, Relaxed);
            Ok(())
        };
        let (outcome, seven) = ctx.join(|| ctx.for_each(8, 0..1000, add), || 7);
        outcome.unwrap();
        assert_eq!((sum.into_inner(), seven), (499_500, 7));
    }
}

#[test]
fn a_workers_error_stops_the_others_and_comes_through() {
    for ctx in contexts(None) {
        let job = |_, item| if item == 50 { Err(Error::invalid("fifty")) } else { Ok(()) };
        let outcome = ctx.finish(ctx.for_each(8, 0u64.., job));
        assert_eq!(outcome.unwrap_err().to_string(), "fifty");
    }
}

#[test]
fn the_monitor_stops_work_on_the_pool() {
    let ctx = context(None, 2).with_monitor(Box::new(|_, _| Err(Error::invalid("stop"))));
    let outcome: crestline::Result<()> = ctx.parallel(|| {
        loop {
            ctx.tick(1)?;
        }
    });
    assert_eq!(ctx.finish(outcome).unwrap_err().to_string(), "stop");
}
