"""The store of typed Parquet, and joining the files of one table and year."""
