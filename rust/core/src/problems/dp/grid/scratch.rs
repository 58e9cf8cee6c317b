//! The layout of a tile's working memory.

/// How a tile's scratch space is divided, in bytes: registers, hoisted terms, rings, choices.
pub struct TileScratch {
    pub height: usize,
    pub width: usize,
    /// Of a register or a hoisted term.
    pub term: usize,
    pub first_term: usize,
    pub line: usize,
    pub first_line: usize,
    /// Of one line of choices. A table has `width` of them, which the diagonals take in turn.
    pub choices: usize,
    pub first_choice: usize,
}

impl TileScratch {
    /// Where lane 0 of a line of choices is.
    pub fn choice_line(&self, plane: usize, line: usize) -> usize {
        self.first_choice + (plane * self.width + line % self.width) * self.choices
    }
}
