"""Figures computed from matrices: errors, variances, privacy accounting, the audit and simulation."""
