apiVersion: 1
providers:
  - name: nilometer
    type: file
    options:
      path: /var/lib/grafana/dashboards/nilometer
