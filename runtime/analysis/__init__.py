"""What an estimate says: responses, the smoothed past, forecasts, predictive checks and scores."""
