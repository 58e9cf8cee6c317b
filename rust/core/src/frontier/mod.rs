//! Semirings, implicit DAGs and frontier buffers.
