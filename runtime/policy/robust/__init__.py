"""Comparing policy rules across models, after Taylor and Wieland (2012)."""
