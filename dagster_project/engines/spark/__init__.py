"""The warehouse on Apache Spark."""
