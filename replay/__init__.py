"""Files, simulations, backtests and reports for the streamvol monitor."""
