//! The standard substitution matrices: BLOSUM (Henikoff and Henikoff), PAM (Dayhoff and others) and
//! NUC.4.4. Each is symmetric, so its file holds a letter and its row up to the diagonal.

use super::Pairs;

/// The names that [`named_matrix`] knows.
pub const MATRIX_NAMES: [&str; 9] = [
    "BLOSUM45", "BLOSUM50", "BLOSUM62", "BLOSUM80", "BLOSUM90", "PAM30", "PAM70", "PAM250",
    "NUC.4.4",
];

const TRIANGLES: [&str; 9] = [
    include_str!("BLOSUM45.txt"),
    include_str!("BLOSUM50.txt"),
    include_str!("BLOSUM62.txt"),
    include_str!("BLOSUM80.txt"),
    include_str!("BLOSUM90.txt"),
    include_str!("PAM30.txt"),
    include_str!("PAM70.txt"),
    include_str!("PAM250.txt"),
    include_str!("NUC.4.4.txt"),
];

/// A standard matrix's letters, in the order of its rows, and its scores. Case does not matter.
pub fn named_matrix(name: &str) -> Option<(String, Pairs<i64>)> {
    let triangle =
        TRIANGLES[MATRIX_NAMES.iter().position(|known| known.eq_ignore_ascii_case(name))?];
    let letters: String = triangle.lines().map(|line| &line[..1]).collect();
    let size = letters.len();
    let mut scores = vec![0; size * size];
    for (row, line) in triangle.lines().enumerate() {
        for (col, score) in line[1..].split_whitespace().enumerate() {
            scores[row * size + col] = score.parse().ok()?;
            scores[col * size + row] = scores[row * size + col];
        }
    }
    Some((letters, Pairs::Matrix { size, scores }))
}
