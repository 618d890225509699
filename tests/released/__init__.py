"""What version 0.1.0 offered and gave, and the code that finds the same in the present version."""
