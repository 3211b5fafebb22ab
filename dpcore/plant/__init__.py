"""Plants: the state-space model, the grid, presets and diagnostics."""
