"""Worker processes, time limits and the cache."""
