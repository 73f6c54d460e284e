"""LTRCON, the reconstructor: a Kalman-Schmidt filter about a nominal trajectory."""
