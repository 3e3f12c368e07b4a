"""Monte Carlo volumes. docs/volumes.md gives the methods."""
