"""Planets, frames and tracking stations. Vectors have their components first, and may hold one for each time."""
