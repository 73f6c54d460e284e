"""The whole-flight fit, which 1971 did not have: the reconstructor's equations, solved for all the data at once.

A number in brackets is an equation of docs/fit-method.md. Units are the internal ones: km, kg, s, rad and K.
"""
