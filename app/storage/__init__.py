"""SQL and Redis. The database is authoritative; a store is handed a connection and never opens one."""
