"""From the path and the drag to the air; or for a forward flight, the air from its table."""
