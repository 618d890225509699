"""What a solved model says of the past and the future: smoothing and forecasting, for many draws at once."""
