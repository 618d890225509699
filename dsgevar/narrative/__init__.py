"""Narrative instruments: the proxy SVAR, and the DSGE-VAR that has a model as its prior."""
