apiVersion: 1
providers:
  - name: streamvol
    type: file
    options:
      path: /etc/grafana/provisioning/dashboards
