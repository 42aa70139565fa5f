global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - plants.rules.yml
  - alerts.rules.yml

scrape_configs:
  - job_name: taphole
    # One A record for each worker, so that more workers need no change here.
    dns_sd_configs:
      - names: [taphole]
        type: A
        port: 8750
        refresh_interval: 15s
