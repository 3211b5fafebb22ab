"""The Plant page: presets, uploads, editors and diagnostics."""
