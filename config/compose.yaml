# InfluxDB and Grafana for creepwatch. Copy .env.example to .env, fill it in, and run `docker compose up -d`.
name: creepwatch

services:
  influxdb:
    image: influxdb:1.11.8
    restart: unless-stopped
    ports:
      - "127.0.0.1:8086:8086"
    environment:
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      # The database and its users are created at the first start only.
      INFLUXDB_DB: creepwatch
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUXDB_ADMIN_PASSWORD:?set it in .env}
      INFLUXDB_USER: creepwatch
      INFLUXDB_USER_PASSWORD: ${INFLUXDB_CREEPWATCH_PASSWORD:?set it in .env}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUXDB_GRAFANA_PASSWORD:?set it in .env}
    volumes:
      - influxdb:/var/lib/influxdb

  grafana:
    image: grafana/grafana:11.6.5
    restart: unless-stopped
    depends_on:
      - influxdb
    ports:
      - "127.0.0.1:3000:3000"
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?set it in .env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/creepwatch/overview.json
      INFLUXDB_URL: http://influxdb:8086
      INFLUXDB_DATABASE: creepwatch
      INFLUXDB_GRAFANA_PASSWORD: ${INFLUXDB_GRAFANA_PASSWORD:?set it in .env}
    volumes:
      - grafana:/var/lib/grafana
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/creepwatch:ro

volumes:
  influxdb:
  grafana:
