"""From the trajectory and the drag to the atmosphere; or from a known atmosphere to the flow along it."""
