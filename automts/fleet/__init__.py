"""Cleaning a folder of files, on this machine's cores or on a Dask cluster."""
