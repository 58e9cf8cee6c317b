//! The tiled two-sequence engine.
