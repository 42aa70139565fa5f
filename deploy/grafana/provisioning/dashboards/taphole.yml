apiVersion: 1
providers:
  - name: taphole
    folder: Taphole
    type: file
    options:
      path: /var/lib/grafana/dashboards
