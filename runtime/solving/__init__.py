"""From a model's coefficients to its decision rules, by QZ or by doubling."""
