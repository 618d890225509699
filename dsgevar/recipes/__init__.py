"""Building observables from raw series."""
