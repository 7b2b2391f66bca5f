folkbok:
  target: duckdb
  outputs:
    duckdb:
      type: duckdb
      path: "{{ env_var('FOLKBOK_WAREHOUSE', 'warehouse.duckdb') }}"
      # DuckDB uses every core within a statement, and one statement at a time bounds the memory.
      threads: 1
      config_options: "{{ fromjson(env_var('FOLKBOK_DUCKDB_OPTIONS', '{}')) | as_native }}"
      settings:
        # Intake's parts never change, and every statement would read all their footers again.
        parquet_metadata_cache: true
    spark:
      type: spark
      # dbt works in the session that folkbok has started, and connects to no host.
      method: session
      host: unused
      schema: default
      threads: 4
