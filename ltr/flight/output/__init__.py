"""The summary, the tables and the plots of a finished flight."""
