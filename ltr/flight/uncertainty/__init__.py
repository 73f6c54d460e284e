"""Error bars, and the fit to what else is known."""
