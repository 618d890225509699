"""Results as they are printed: text for people, and the values of `--json`."""
