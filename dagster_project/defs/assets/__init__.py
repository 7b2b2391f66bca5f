"""The assets: the inputs, dbt's models, each step's tables, the release, and the monthly editions."""
