"""Running a search: the query, threads or Dask, and selecting among what it finds."""
