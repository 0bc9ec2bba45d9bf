"""Many periods: how prices and congestion are spread over them, and fewer that stand in."""
