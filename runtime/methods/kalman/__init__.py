"""The method `dsge`: the exact likelihood of the model, by the Kalman filter."""
