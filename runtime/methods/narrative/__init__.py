"""VARs with narrative instruments, under a flat prior or a DSGE model's (Drautzburg 2020).

m series y are regressed on k regressors x = (1, y_{t-1}, ..., y_{t-p}), and mz instruments z on the constant alone.
The q = m + mz errors have covariance V and precision P. Moment matrices have the columns (x, y, z), and the
coefficients B are held as K = [-B; I], which turns a row of data into its errors.
"""
