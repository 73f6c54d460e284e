"""The physics that generator and reconstructor share. Units are km, kg, s and rad."""
