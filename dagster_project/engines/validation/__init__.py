"""Checking a table against its suite, with Great Expectations."""
