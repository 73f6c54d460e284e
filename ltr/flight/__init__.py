"""`ltr flight`: a real entry in three dimensions. Everything here is in SI, and angles are in radians.

Data flow one way: reading → case → signal → trajectory → atmosphere → uncertainty → output. A number in brackets, such
as (12), is an equation of docs/flight-method.md.

A variant is the flight with its uncertain inputs moved. Arrays have one order, (time, variant, axis), and leave out
what they do not depend on. So a density has the shape (time, variant), and a recorded force (time, 3).
"""
