"""Slow, plain, full-table solvers, written from the problems' definitions."""
