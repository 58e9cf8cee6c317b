//! Myers's bit-parallel search, with Ukkonen's cut-off: only the words of the pattern that may hold
//! a distance of at most k are computed. Each lane scans its own stretch of the text.

use std::ops::Range;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use hashbrown::HashMap;

use super::Search;
use crate::grid::bits::{Lanes, MOST_LANES, OneLane, Register, Rule};
use crate::problems::pairwise::myers::Levenshtein;
use crate::runtime::simd::dispatch;
use crate::runtime::{Buffer, Error, Lease, Pace, Result, Symbols, bytes_of};

/// The letters between two looks at the distances.
const CHUNK: usize = 16;

/// An end in the text, and the least distance of a part that ends there.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Hit {
    pub end: usize,
    pub distance: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    All,
    /// Those with the least distance; some worse ones may come too.
    Best,
}

pub(super) struct Scanner<'a> {
    search: Search<'a>,
    words: usize,
    /// For each symbol a line of `words`, with a bit for each letter of the pattern that equals it.
    lines: Buffer<'a, u64>,
    /// Where each symbol's line starts. Line 0 is empty, for those that the pattern lacks.
    by_byte: [u32; 256],
    by_code: HashMap<u32, u32>,
    /// The first word of each byte's line.
    first_words: [u64; 256],
    /// The work that scans may still do. Once it is negative, they leave out hits.
    allowance: AtomicI64,
    _lease: Lease<'a>,
}

/// The pattern's symbols past 255, numbered from 1, and its other symbols.
fn alphabet(search: &Search) -> Result<(HashMap<u32, u32>, [bool; 256])> {
    let (mut wide, mut narrow) = (HashMap::new(), [false; 256]);
    for code in search.pattern.iter() {
        match narrow.get_mut(code as usize) {
            Some(present) => *present = true,
            None => {
                let needed = bytes_of::<[u32; 8]>(wide.len());
                wide.try_reserve(1).map_err(|_| Error::OutOfMemory { needed })?;
                let number = wide.len() as u32 + 1;
                wide.entry(code).or_insert(number);
            }
        }
    }
    narrow[1..16].iter_mut().for_each(|present| *present |= search.sets);
    Ok((wide, narrow))
}

impl<'a> Scanner<'a> {
    pub fn bytes(search: &Search) -> Result<u128> {
        let (wide, narrow) = alphabet(search)?;
        let lines = 1 + wide.len() + narrow.iter().filter(|&&present| present).count();
        let line = bytes_of::<u64>(search.pattern.len().div_ceil(64));
        Ok(lines as u128 * line + wide.allocation_size() as u128)
    }

    pub fn new(search: &Search<'a>, allowance: f64) -> Result<Self> {
        let ((by_code, narrow), words) = (alphabet(search)?, search.pattern.len().div_ceil(64));
        let (mut by_byte, mut count) = ([0; 256], 1 + by_code.len());
        for (line, _) in by_byte.iter_mut().zip(narrow).filter(|(_, present)| *present) {
            (*line, count) = (count as u32, count + 1);
        }
        let lines = search.ctx.zeros(count.saturating_mul(words))?;
        let _lease = search.ctx.lease(by_code.allocation_size())?;
        let mut scanner = Self {
            search: *search,
            words,
            lines,
            by_byte,
            by_code,
            first_words: [0; 256],
            allowance: AtomicI64::new(allowance as i64),
            _lease,
        };
        for (position, code) in search.pattern.iter().enumerate() {
            let equals = if search.sets { 1..=15 } else { code..=code };
            for other in equals.filter(|other| !search.sets || other & code != 0) {
                let start = scanner.line(other) as usize * words;
                scanner.lines[start + position / 64] |= 1 << (position % 64);
            }
        }
        scanner.first_words = by_byte.map(|line| scanner.lines[line as usize * words]);
        Ok(scanner)
    }

    /// Whether some scan has run out of the allowance.
    pub fn gave_up(&self) -> bool {
        self.allowance.load(Relaxed) < 0
    }

    #[inline(always)]
    fn line(&self, code: u32) -> u32 {
        match self.by_byte.get(code as usize) {
            Some(&line) => line,
            None => self.by_code.get(&code).copied().unwrap_or(0),
        }
    }

    /// Appends the hits among these ends, which ascend from 1 on, in order.
    pub fn scan(
        &self,
        ranges: &[Range<usize>],
        edits: usize,
        wanted: Wanted,
        hits: &mut Buffer<Hit>,
    ) -> Result<()> {
        let ctx = self.search.ctx;
        let mut state = ctx.zeros(self.words)?;
        let mut pass = Pass {
            scanner: self,
            edits,
            wanted,
            hits,
            state: &mut state,
            first: 0,
            above: [0; MOST_LANES],
        };
        dispatch!(ctx.simd(), simd => pass.run(Register(simd), ranges), else pass.run(OneLane, ranges))
    }
}

/// For one word of the pattern, where each lane's distance rises and where it falls.
type Slopes = [[u64; MOST_LANES]; 2];
/// Those of a word that has not been computed: the most that they can be.
const UNUSED: Slopes = [[u64::MAX; MOST_LANES], [0; MOST_LANES]];

struct Pass<'p, 'a, 'h> {
    scanner: &'p Scanner<'a>,
    edits: usize,
    wanted: Wanted,
    hits: &'p mut Buffer<'h, Hit>,
    state: &'p mut [Slopes],
    /// The words before this one are left out, and each lane's distance just above it.
    first: usize,
    above: [u64; MOST_LANES],
}

impl Pass<'_, '_, '_> {
    #[inline(always)]
    fn run<L: Lanes>(&mut self, lanes: L, ranges: &[Range<usize>]) -> Result<()> {
        let Search { ctx, text, pattern, cells_per_work, .. } = self.scanner.search;
        let mut pace = Pace::every(ctx, Pace::VECTOR_INTERVAL);
        let total: usize = ranges.iter().map(Range::len).sum();
        let piece = total.div_ceil(L::COUNT).max(1);
        let mut pieces = ranges.iter().flat_map(|range| {
            range.clone().step_by(piece).map(move |start| start..range.end.min(start + piece))
        });
        loop {
            let mut ends = [const { 0..0 }; MOST_LANES];
            ends[..L::COUNT].iter_mut().zip(&mut pieces).for_each(|(to, piece)| *to = piece);
            let Some(longest) = ends.iter().map(Range::len).max().filter(|&longest| longest > 0)
            else {
                return Ok(());
            };
            // A hit spans at most the pattern and the edits, so that much text comes first.
            let steps = (longest + pattern.len() + self.edits).min(text.len());
            let origins = ends.each_ref().map(|ends| ends.end.saturating_sub(steps + 1));
            let (before, mut active) = (self.hits.len(), 0);
            let (mut step, mut spent) = (0, 0);
            (self.first, self.above) = (0, [0; MOST_LANES]);
            while step < steps && spent <= self.scanner.allowance.load(Relaxed) {
                let (first_step, mut distances) = (step, [0; MOST_LANES]);
                // From these rows, the letters that are left cannot lead to the pattern's end.
                let useless = pattern.len().saturating_sub(steps - step + self.edits + 1);
                while self.first < useless / 64 {
                    active = self.leave_out_first(active);
                }
                active = self.words_needed(L::COUNT, active, &mut distances);
                if let (1, Symbols::Narrow(text)) = (active, text) {
                    let at = origins.map(|origin| origin + step);
                    step += self.skim(lanes, text, &at, (steps - step).min(1 << 16), distances);
                    active = self.words_needed(L::COUNT, active, &mut distances);
                }
                let (count, at) = (CHUNK.min(steps - step), origins.map(|origin| origin + step));
                if let Some(margins) = self.advance(lanes, &at, count, active, distances) {
                    self.collect(&margins[..count], &at, &ends[..L::COUNT])?;
                }
                let words = step - first_step + count * (active - self.first);
                let work = words * L::COUNT * pattern.len().min(64) / cells_per_work;
                pace.step(work as u64, words)?;
                (step, spent) = (step + count, spent + work as i64);
            }
            self.scanner.allowance.fetch_sub(spent, Relaxed);

            self.hits[before..].sort_unstable();
        }
    }

    /// Returns where the words in use then end. From here on the distance above them is taken to
    /// rise with each letter, which it does at most.
    fn leave_out_first(&mut self, active: usize) -> usize {
        let [rises, falls] = if self.first < active { self.state[self.first] } else { UNUSED };
        for lane in 0..MOST_LANES {
            self.above[lane] += u64::from(rises[lane].count_ones());
            self.above[lane] -= u64::from(falls[lane].count_ones());
        }
        self.first += 1;
        active.max(self.first)
    }

    /// Where the words that the next chunk needs end. Also finds each lane's distance at the last of them.
    #[inline(always)]
    fn words_needed(
        &mut self,
        lanes: usize,
        mut active: usize,
        distances: &mut [u64; MOST_LANES],
    ) -> usize {
        let (m, words) = (self.scanner.search.pattern.len(), self.scanner.words);
        let mut needed = self.first;
        *distances = self.above;
        // A distance changes by at most one a letter, both ways. So a word is needed only if it may
        // hold a small one, or the word before ends with one that soon may be.
        loop {
            if needed == active {
                self.state[active] = UNUSED;
                active += 1;
            }
            let rows = (m - 64 * needed).min(64);
            let [rises, falls] = &self.state[needed];
            for lane in 0..lanes {
                let count = |bits: u64| u64::from((bits << (64 - rows)).count_ones());
                distances[lane] = distances[lane] + count(rises[lane]) - count(falls[lane]);
            }
            needed += 1;
            if needed == words {
                return needed;
            }
            let least = distances[..lanes].iter().min().copied().unwrap_or(0) as usize;
            if least > self.edits + CHUNK && !self.falls_below(lanes, needed..active, *distances) {
                return needed;
            }
        }
    }

    /// Whether these words may hold a small distance, given those before them.
    #[inline(always)]
    fn falls_below(&self, lanes: usize, words: Range<usize>, distances: [u64; MOST_LANES]) -> bool {
        (0..lanes).any(|lane| {
            let mut distance = distances[lane] as i64;
            self.state[words.clone()].iter().any(|[rises, falls]| {
                let lowest = distance - i64::from(falls[lane].count_ones());
                distance = lowest + i64::from(rises[lane].count_ones());
                lowest <= self.edits as i64
            })
        })
    }

    /// The common case: reads whole chunks of up to `most` letters, for as long as the first word
    /// ends with no small distance. Returns the letters read.
    #[inline(always)]
    fn skim<L: Lanes>(
        &mut self,
        lanes: L,
        text: &[u8],
        at: &[usize; MOST_LANES],
        most: usize,
        distances: [u64; MOST_LANES],
    ) -> usize {
        let Scanner { search, first_words, .. } = self.scanner;
        let (unused, minus_one) =
            (64usize.saturating_sub(search.pattern.len()) as u32, lanes.splat(u64::MAX));
        let (state, top) = (&mut self.state[0], [lanes.splat(0), lanes.splat(1)]);
        let mut slopes = [lanes.load(&state[0]), lanes.load(&state[1])];
        let mut margin = L::add(lanes.splat(self.edits as u64 + 1), !lanes.load(&distances));
        for read in (0..most / CHUNK).map(|chunk| chunk * CHUNK) {
            let mut chunks = [&[0; CHUNK]; MOST_LANES];
            for lane in 0..L::COUNT {
                chunks[lane] = text[at[lane] + read..].first_chunk().unwrap_or(chunks[lane]);
            }
            let mut all_negative = minus_one;
            for step in 0..CHUNK {
                let mut equal = lanes.splat(first_words[usize::from(chunks[0][step])]);
                for lane in 1..L::COUNT {
                    let word = lanes.splat(first_words[usize::from(chunks[lane][step])]);
                    equal = lanes.blend(1 << lane, word, equal);
                }
                let next = Levenshtein { transposed: false }.word::<L>(equal, slopes, top);
                let change = L::add(next.right[0] << unused >> 63, next.right[1] << unused >> 63);
                (slopes, margin) = (next.below, L::add(margin, L::add(change, minus_one)));
                all_negative = all_negative & margin;
            }
            if (0..L::COUNT).any(|lane| L::lane(all_negative, lane) >> 63 == 0) {
                return read;
            }
            L::store(slopes[0], &mut state[0]);
            L::store(slopes[1], &mut state[1]);
        }
        most - most % CHUNK
    }

    /// Reads `count` letters in each lane. If any may end a hit, returns for each the edits allowed
    /// less its distance.
    #[inline(always)]
    fn advance<L: Lanes>(
        &mut self,
        lanes: L,
        at: &[usize; MOST_LANES],
        count: usize,
        active: usize,
        distances: [u64; MOST_LANES],
    ) -> Option<[[u64; MOST_LANES]; CHUNK]> {
        let Scanner { search, words, lines, .. } = self.scanner;
        let mut starts = [[0usize; CHUNK]; MOST_LANES];
        for lane in 0..L::COUNT {
            let starts = starts[lane].iter_mut();
            let start = |code| self.scanner.line(code) as usize * words;
            match search.text.slice(at[lane]..at[lane] + count) {
                Symbols::Narrow(codes) => {
                    starts.zip(codes).for_each(|(to, &code)| *to = start(code.into()))
                }
                Symbols::Wide(codes) => starts.zip(codes).for_each(|(to, &code)| *to = start(code)),
            }
        }
        // What each letter hands on to the next word. Above the pattern, the distance stays 0.
        let mut carries = [[lanes.splat(0), lanes.splat((self.first == 0).into())]; CHUNK];
        if self.first > 0 {
            self.above = self.above.map(|distance| distance + CHUNK as u64);
        }
        for (word, state) in (self.first..).zip(&mut self.state[self.first..active]) {
            let mut slopes = [lanes.load(&state[0]), lanes.load(&state[1])];
            let unused = (64 * (word + 1)).saturating_sub(search.pattern.len()) as u32;
            for step in 0..CHUNK {
                let mut equal = lanes.splat(lines[starts[0][step] + word]);
                for lane in 1..L::COUNT {
                    let bits = lanes.splat(lines[starts[lane][step] + word]);
                    equal = lanes.blend(1 << lane, bits, equal);
                }
                let rule = Levenshtein { transposed: false };
                let next = rule.word::<L>(equal, slopes, carries[step]);
                slopes = next.below;
                carries[step] = [next.right[0] << unused >> 63, next.right[1] << unused >> 63];
            }
            L::store(slopes[0], &mut state[0]);
            L::store(slopes[1], &mut state[1]);
        }
        if active < *words || distances[..L::COUNT].iter().all(|&d| d as usize > self.edits + CHUNK)
        {
            return None;
        }
        let minus_one = lanes.splat(u64::MAX);
        let mut margin = L::add(lanes.splat(self.edits as u64 + 1), !lanes.load(&distances));
        let (mut margins, mut all_negative) = ([[0; MOST_LANES]; CHUNK], minus_one);
        for (to, [falls, does_not_rise]) in margins.iter_mut().zip(carries) {
            margin = L::add(margin, L::add(L::add(falls, does_not_rise), minus_one));
            all_negative = all_negative & margin;
            L::store(margin, to);
        }
        (0..L::COUNT).any(|lane| L::lane(all_negative, lane) >> 63 == 0).then_some(margins)
    }

    fn collect(
        &mut self,
        margins: &[[u64; MOST_LANES]],
        at: &[usize],
        ends: &[Range<usize>],
    ) -> Result<()> {
        let edits = self.edits;
        for (step, margins) in margins.iter().enumerate() {
            for (lane, ends) in ends.iter().enumerate() {
                let (end, distance) =
                    (at[lane] + step + 1, edits.wrapping_sub(margins[lane] as usize));
                if distance <= self.edits && ends.contains(&end) {
                    self.hits.push(Hit { end, distance })?;
                    self.edits = if self.wanted == Wanted::Best { distance } else { edits };
                }
            }
        }
        Ok(())
    }
}
