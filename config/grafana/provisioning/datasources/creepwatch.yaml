# Grafana fills in the three variables from its environment.
apiVersion: 1

datasources:
  - name: creepwatch
    uid: creepwatch
    type: influxdb
    access: proxy
    url: $INFLUXDB_URL
    user: grafana
    jsonData:
      version: InfluxQL
      dbName: $INFLUXDB_DATABASE
      httpMode: GET
    secureJsonData:
      password: $INFLUXDB_GRAFANA_PASSWORD
