"""Households, and the dwellings that they need."""
