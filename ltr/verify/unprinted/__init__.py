"""The checks of the companions that rest on no printout: closed forms, and runs that were stored."""
