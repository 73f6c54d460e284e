"""The public names. Each wraps what the packages below compute."""
