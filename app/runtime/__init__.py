"""What keeps a process well: thread pools, limits, metrics, logs and calls to other servers."""
