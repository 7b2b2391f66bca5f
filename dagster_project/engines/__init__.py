"""DuckDB, Spark, dbt and Great Expectations, behind the few calls that folkbok makes."""
