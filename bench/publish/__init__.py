"""docs/performance.md: the run that it comes from, its text and its plots."""
