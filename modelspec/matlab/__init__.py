"""The arithmetic in MATLAB lines and data scripts, worked out by our own evaluator. No MATLAB is ever executed."""
