# Dagster's settings, for `dagster dev` in the checkout and as the start of each output folder's own.
telemetry:
  enabled: false
nux:
  enabled: false
# DuckDB has one writer, so runs queue.
concurrency:
  runs:
    max_concurrent_runs: 1
# A run that never starts would hold up the queue.
run_monitoring:
  enabled: true
  start_timeout_seconds: 900
code_servers:
  local_startup_timeout: 900
# What a library prints can quote personal data, so it is not stored. Dagster documents the class under this path alone.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
retention:
  sensor:
    purge_after_days:
      skipped: 7
