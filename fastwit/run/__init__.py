"""The one runner: chunks on threads or on Dask, with checkpoints and progress."""
