"""Design privacy noise and a controller together, and audit what they guarantee."""
