//! The last few diagonals of each table, and the cells that they trade with a tile's edges.

use std::ops::Range;

use super::scratch::TileScratch;
use crate::grid::Side;
use crate::problems::dp::graph::Read;
use crate::problems::dp::lower::Lowering;
use crate::problems::dp::machine::fill;
use crate::problems::dp::scalar::{LaneType, MOST_LANES};

const TOP: usize = 0;
const LEFT: usize = 1;

/// One table's cells at one distance outside an edge.
#[derive(Clone, Copy)]
struct EdgeLayer {
    table: usize,
    distance: isize,
}

/// What the moves reach back to.
pub struct Reach {
    lane: LaneType,
    /// Those of the top edge, and of the left. An edge has all its layers for one place, then for
    /// the next, so a smaller tile uses the start of it.
    layers: [Vec<EdgeLayer>; 2],
    /// The places of each edge that are in the corner.
    corner: [isize; 2],
    /// Each table's lines, among those of all rings.
    rings: Vec<Range<usize>>,
}

impl Reach {
    pub fn new(model: &Lowering) -> Self {
        let depths = [model.farthest(|read| read.up), model.farthest(Read::left)];
        let deepest = |edge: usize| depths[edge].iter().copied().max().unwrap_or(0) as isize;
        let layers = depths.each_ref().map(|depths| {
            let of_table = |(table, &depth): (usize, &usize)| {
                (1..=depth as isize).map(move |distance| EdgeLayer { table, distance })
            };
            depths.iter().enumerate().flat_map(of_table).collect()
        });
        let mut end = 0;
        let rings = model.farthest(|read| read.up + read.left()).into_iter().map(|back| {
            end += back + 1;
            end - back - 1..end
        });
        let corner = [deepest(LEFT), deepest(TOP)];
        Self { lane: model.values.lane, layers, corner, rings: rings.collect() }
    }

    pub fn lines(&self) -> usize {
        self.rings.last().map_or(0, |ring| ring.end)
    }

    fn edge_cells(&self, edge: usize, [height, width]: [usize; 2]) -> usize {
        (self.corner[edge] as usize + [width, height][edge]) * self.layers[edge].len()
    }

    /// The engine needs at least a word, even where no move crosses.
    pub fn edge_words(&self, size: [usize; 2]) -> [usize; 2] {
        let bytes = [TOP, LEFT].map(|edge| self.edge_cells(edge, size) * self.lane.bytes());
        bytes.map(|bytes| bytes.div_ceil(size_of::<u64>()).max(1))
    }
}

pub struct DiagonalRings<'f> {
    reach: &'f Reach,
    /// Lane 0 of the first line. Each line has a vector of lanes before that, for the top edge.
    base: *mut u8,
    line_bytes: usize,
    /// Each table's current line.
    heads: Vec<usize>,
    edges: [*mut u8; 2],
    /// The tile's height and width.
    size: [isize; 2],
    /// The edges, ending with one that is given, whose corner then stands.
    order: [usize; 2],
}

impl<'f> DiagonalRings<'f> {
    /// Ready for the tile's first diagonal.
    ///
    /// # Safety
    /// `base` must have room for `scratch`, and the edges for their layers, while it lives.
    pub unsafe fn new(
        reach: &'f Reach,
        scratch: &TileScratch,
        base: *mut u8,
        edges: [&'f mut [u64]; 2],
        sides: [Side; 2],
    ) -> Self {
        let (lane, size) = (reach.lane, [scratch.height, scratch.width]);
        let lines = base.wrapping_add(scratch.first_line);
        let mut frontier = Self {
            reach,
            base: lines.wrapping_add(MOST_LANES * lane.bytes()),
            line_bytes: scratch.line,
            heads: reach.rings.iter().map(|ring| ring.start).collect(),
            edges: edges.map(|edge| edge.as_mut_ptr().cast()),
            size: size.map(|side| side as isize),
            order: if sides[TOP] == Side::Given { [LEFT, TOP] } else { [TOP, LEFT] },
        };
        // SAFETY: the caller's promise.
        unsafe {
            // Leftovers would do no harm to the result, but could look like faults.
            fill(lane, lines, 0..reach.lines() * scratch.line / lane.bytes());
            for edge in [TOP, LEFT].into_iter().filter(|&edge| sides[edge] != Side::Given) {
                fill(lane, frontier.edges[edge], 0..reach.edge_cells(edge, size));
            }
            for line in -(reach.corner[TOP] + reach.corner[LEFT])..0 {
                frontier.advance();
                frontier.exchange(line);
            }
        }
        frontier
    }

    /// Moves on to the next diagonal.
    #[inline(always)]
    pub fn advance(&mut self) {
        let rings = &self.reach.rings;
        for table in 0..rings.len() {
            let next = self.heads[table] + 1;
            self.heads[table] = if next == rings[table].end { rings[table].start } else { next };
        }
    }

    /// Where lane 0 finds the cell that it reads.
    #[inline(always)]
    pub fn read(&self, read: Read) -> *mut u8 {
        let (ring, head, back) =
            (&self.reach.rings[read.table], self.heads[read.table], read.up + read.left());
        let line = if head >= ring.start + back {
            head - back
        } else {
            head + ring.end - ring.start - back
        };
        self.line(line).wrapping_sub(read.up * self.reach.lane.bytes())
    }

    #[inline(always)]
    fn line(&self, line: usize) -> *mut u8 {
        self.base.wrapping_add(line * self.line_bytes)
    }

    /// Makes these cells of the current diagonal unreachable.
    ///
    /// # Safety
    /// They must be in the tile.
    pub unsafe fn clear(&mut self, lanes: Range<usize>) {
        for &head in &self.heads {
            // SAFETY: the caller's promise.
            unsafe { fill(self.reach.lane, self.line(head), lanes.clone()) };
        }
    }

    /// Completes the current diagonal with its cells outside the tile, and copies its cells near
    /// the bottom and the right to the edges. Each place of an edge is read before it is written.
    ///
    /// # Safety
    /// `line` must be the number of the current diagonal.
    #[inline(always)]
    pub unsafe fn exchange(&mut self, line: isize) {
        // SAFETY: the caller's promise.
        unsafe {
            match self.reach.lane {
                LaneType::I16 => self.exchange_as::<u16>(line),
                LaneType::I32 => self.exchange_as::<u32>(line),
                LaneType::I64 | LaneType::F64 => self.exchange_as::<u64>(line),
            }
        }
    }

    #[inline(always)]
    unsafe fn exchange_as<T: Copy>(&mut self, line: isize) {
        for edge in self.order {
            // SAFETY: both are within their lines and edges.
            self.crossings(edge, line, 0, |cell: *mut T, stored| unsafe { *cell = *stored });
        }
        for edge in [TOP, LEFT] {
            // SAFETY: as above.
            self.crossings(edge, line, self.size[edge], |cell: *mut T, stored| unsafe {
                *stored = *cell
            });
        }
    }

    /// The cells of a diagonal in the layers before row or column `border`, and their places in
    /// the edge.
    #[inline(always)]
    fn crossings<T>(&self, edge: usize, line: isize, border: isize, copy: impl Fn(*mut T, *mut T)) {
        let (layers, corner) = (&self.reach.layers[edge][..], self.reach.corner[edge]);
        for number in 0..layers.len() {
            let across = border - layers[number].distance;
            let along = line - across;
            if -corner <= along && along < self.size[1 - edge] {
                let cells = self.line(self.heads[layers[number].table]).cast::<T>();
                let place = (along + corner) as usize * layers.len() + number;
                let lane = if edge == TOP { across } else { along };
                copy(cells.wrapping_offset(lane), self.edges[edge].cast::<T>().wrapping_add(place));
            }
        }
    }
}
