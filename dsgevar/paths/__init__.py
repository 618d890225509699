"""What an estimate says of the past and the future: smoothing, decompositions, forecasts and their checks."""
