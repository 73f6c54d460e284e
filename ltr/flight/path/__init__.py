"""From the signals to the path and the attitude."""
