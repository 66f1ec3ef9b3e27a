"""The docs of performance: the run that they come from, their text and their plots."""
