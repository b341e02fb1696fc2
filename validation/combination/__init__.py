"""The parts of a combination of a prior with the data, and its test on held-out sessions."""
