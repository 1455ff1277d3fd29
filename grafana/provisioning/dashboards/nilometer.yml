apiVersion: 1
providers:
  - name: nilometer
    type: file
    options:
      path: /usr/share/nilometer/dashboards
