"""Exports from Statistikdatabasen and its Nordic neighbours (PxWeb), read as aggregate tables.

`files` parses each format into a `Cube`, and `tabulate` turns any cube into a table.
"""
