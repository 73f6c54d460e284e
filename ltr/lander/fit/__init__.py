"""The whole-flight fit, which 1971 did not have: the reconstructor's equations, solved for all the data at once."""
