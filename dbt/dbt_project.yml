name: folkbok
config-version: 2
profile: folkbok
require-dbt-version: ">=1.11.0"

flags:
  send_anonymous_usage_stats: false

models:
  folkbok:
    +materialized: table
    staging:
      +materialized: view
    sweden:
      staging:
        +materialized: view
