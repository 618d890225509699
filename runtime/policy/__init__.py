"""The variances that alternative policy rules imply, one module for each analysis."""
