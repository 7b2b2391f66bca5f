"""folkbok: registration error, demographic bias and regional projections from population registers."""

import os

__version__ = "0.2.0"

# DuckDB's allocator reads this when it is loaded. By default it hands memory back to the system between two
# statements, and fetching it again takes a tenth of a large run. Keeping it longer adds a gigabyte to the peak.
os.environ.setdefault("DUCKDB_JE_MALLOC_CONF", "oversize_threshold:0,dirty_decay_ms:2000,muzzy_decay_ms:0")
