# Paths are relative to this file.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files:
  - alerts.yml

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  - job_name: streamvol
    # List each monitor or shard in targets/. Prometheus notices changes without a restart.
    file_sd_configs:
      - files: ["targets/*.yml"]
    # `streamvol monitor --scheduler` lists its shards itself, wherever they move. Use instead:
    # http_sd_configs:
    #   - url: http://127.0.0.1:9464/targets
    #     refresh_interval: 10s
    relabel_configs:
      # A shard that moves to another address keeps its series, so old jumps do not look new.
      - source_labels: [shard]
        regex: (.+)
        target_label: instance
