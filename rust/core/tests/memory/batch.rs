//! Batches keep to one budget on all threads, and a search holds no matrix.

use crestline::Error;
use crestline::problems::align::{Aligner, Mode, Scoring, Sequences};
use crestline::problems::batch::{Collection, Scorer, nearest};
use crestline::problems::edit::{Costs, Editor};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::Meter;

/// The queues of the thread pool and the list of tasks, which the budget does not count.
const UNCOUNTED: usize = 32_768;

fn words(seed: u64, count: usize, lengths: std::ops::Range<usize>) -> Collection<'static> {
    let (mut rng, mut starts) = (Xoshiro256PlusPlus::seed_from_u64(seed), vec![0]);
    for index in 0..count {
        starts.push(starts[index] + rng.random_range(lengths.clone()));
    }
    let letters: Vec<u8> = (0..starts[count]).map(|_| rng.random_range(b'a'..=b'z')).collect();
    Collection::new(letters.leak()[..].into(), starts.leak()).unwrap()
}

#[test]
fn a_search_of_a_million_words_holds_only_their_order() {
    let meter = Meter::new();
    let (items, queries) = (words(1, 1_000_000, 5..14), words(2, 10, 5..14));
    let (found, peak) = meter.peak(Some(100_000), |ctx| {
        let levenshtein = Editor::new(Costs::UNIT);
        nearest(ctx, &Scorer::edit_distance(ctx, [&items, &queries], levenshtein, None)?, 5)
    });
    assert!(found.unwrap().indices.iter().all(|&index| index >= 0));
    assert!(peak <= 4 * items.count() + 100_000 + UNCOUNTED, "{peak} held");
}

#[test]
fn workers_share_one_budget() {
    let (meter, items) = (Meter::new(), words(3, 40, 900..1000));
    let aligner = Aligner::new(Scoring::uniform(2, -4, 4, 2).unwrap(), Mode::Local, None);
    let pair =
        |at| Sequences { a: items.get(at), b: items.get(at + 1), ..Sequences::bytes(b"", b"") };
    let pairs: Vec<_> = (0..39).map(pair).collect();
    let Err(Error::Budget { needed, .. }) =
        meter.peak(Some(0), |ctx| aligner.align_many(ctx, &pairs)).0
    else {
        panic!("no memory was enough");
    };
    for memory in [1, 2, 10].map(|times| times * needed as usize) {
        let ((found, counted), peak) = meter.peak(Some(memory), |ctx| {
            (aligner.align_many(ctx, &pairs).unwrap(), ctx.stats().peak_bytes)
        });
        assert_eq!(found.len(), pairs.len());
        assert!(counted <= memory && peak <= memory + UNCOUNTED, "{peak} held of {memory}");
    }
}
