apiVersion: 1

providers:
  - name: creepwatch
    folder: creepwatch
    type: file
    options:
      path: /etc/grafana/creepwatch
