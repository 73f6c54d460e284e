"""The public names. Each wraps what the rooms below compute."""
