"""What every other layer uses: errors and notices, checks on arguments, text, the cache, workers and clusters."""
