"""Studies built on the cascade."""
