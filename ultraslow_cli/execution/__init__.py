"""Runs tasks: in local processes or on Dask, within memory, with a journal."""
