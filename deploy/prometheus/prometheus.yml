global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alerts find the servers by this job's name.
  - job_name: pliant
    static_configs:
      - targets: ["pliant-1:8080", "pliant-2:8080"]
  - job_name: pliant-proxy
    static_configs:
      - targets: ["proxy:8404"]
