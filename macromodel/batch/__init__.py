"""Fitting sets of files: in this process, in local workers, or on a Dask cluster."""
