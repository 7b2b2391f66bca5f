"""Great Expectations imports all of pyspark wherever it is installed, which costs DuckDB's runs a second."""

import importlib
import sys


def hide_unused_pyspark_from_gx() -> None:
    """Call before the first use of Great Expectations, which looks for pyspark once."""
    # It would also try Spark Connect before the session that is running.
    hidden = "pyspark.sql.connect" if "pyspark" in sys.modules else "pyspark"
    if hidden not in sys.modules:
        sys.modules[hidden] = None  # type: ignore[assignment]
        try:
            importlib.import_module("great_expectations.compatibility.pyspark")
        finally:
            del sys.modules[hidden]
