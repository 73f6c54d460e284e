"""From the signals to the trajectory and the attitude."""
