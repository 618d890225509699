"""The method `vecm`: a DSGE-VAR with error correction."""
