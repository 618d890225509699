"""Observables: finding a file's data, and building them from raw series."""
