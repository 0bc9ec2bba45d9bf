"""Arrays from binary files: MATLAB's .mat, and netCDF."""
