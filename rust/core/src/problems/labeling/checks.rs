//! The checks of a labelling problem and of its order.

use super::Problem;
use crate::frontier::Precision;
use crate::runtime::{Context, Error, Result, try_filled, try_vec};

impl Problem<'_> {
    /// Checks the shapes and the scores.
    pub(super) fn precision(&self, ctx: &Context) -> Result<Precision> {
        let (n, q, m) = (self.vertices, self.labels, self.edges.len());
        if n.max(2 * m) >= u32::MAX as usize {
            return Err(Error::Overflow("the most is 2^32 - 2 vertices and 2^31 - 1 edges".into()));
        }
        if n.checked_mul(q) != Some(self.unary.len()) || (q == 0 && n > 0) {
            return Err(Error::invalid(format!(
                "unary must be {n} × {q}, with at least one label"
            )));
        }
        let square = q as u128 * q as u128;
        if ![square, square.saturating_mul(m as u128)].contains(&(self.pairwise.len() as u128)) {
            return Err(Error::invalid(format!("pairwise must be {q} × {q} or {m} × {q} × {q}")));
        }
        let bound = n as f64 * self.unary.magnitude(ctx, "unary", f64::NEG_INFINITY)?
            + m as f64 * self.pairwise.magnitude(ctx, "pairwise", f64::NEG_INFINITY)?;
        Precision::choose(&[self.unary, self.pairwise], "unary and pairwise", bound)
    }

    /// A private copy, since another thread may write to the input.
    pub(super) fn checked_edges(&self) -> Result<Vec<[u32; 2]>> {
        let (mut edges, n) = (try_vec(self.edges.len())?, self.vertices);
        for (index, &[u, v]) in self.edges.iter().enumerate() {
            if (u as u64).max(v as u64) >= n as u64 {
                return Err(Error::invalid(format!(
                    "edges[{index}] is ({u}, {v}), but unary has only {n} vertices, numbered from 0"
                )));
            }
            edges.push([u as u32, v as u32]);
        }
        Ok(edges)
    }
}

pub(super) fn checked_order(order: &[i64], n: usize) -> Result<Vec<u32>> {
    let rule = format!("order must list each of the {n} vertices once");
    if order.len() != n {
        return Err(Error::invalid(format!("{rule}, but has {} entries", order.len())));
    }
    let (mut checked, mut seen) = (try_vec(n)?, try_filled(n, false)?);
    for (index, &vertex) in order.iter().enumerate() {
        if seen.get_mut(vertex as usize).is_none_or(|seen| std::mem::replace(seen, true)) {
            return Err(Error::invalid(format!("order[{index}] is {vertex}; {rule}")));
        }
        checked.push(vertex as u32);
    }
    Ok(checked)
}
