"""From a TOML file, or a mapping like one, and the tables that it names, to a typed flight."""
