"""Factor-number selection, specification tests and resampling."""
