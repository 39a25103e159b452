"""The bundled scenarios: each TOML file here, by its name."""
