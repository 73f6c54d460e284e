"""Other programs of the same era. Each stands on `kit` alone, and keeps its own routine names."""
