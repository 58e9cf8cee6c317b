//! Callbacks from solvers to Python or compiled code.
