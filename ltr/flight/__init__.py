"""`ltr flight`: a point mass in three dimensions over a spinning, oblate body, in SI. It owes nothing to 1971."""
