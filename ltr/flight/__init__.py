"""`ltr flight`: a real entry in three dimensions. Everything here is in SI, and angles are in radians.

Data flow one way: reading → case → signal → path → air → uncertainty → output. A number in brackets, such as (12), is
an equation of docs/flight-method.md. An array of a flight goes by time and then by variant; a vector has its three
components before those. A variant is the flight with its uncertain inputs moved.
"""
