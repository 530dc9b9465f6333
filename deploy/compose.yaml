# The whole stack: docker compose -f deploy/compose.yaml up
# The services use the host's network, so the files in this folder serve unchanged and every port
# stays on loopback. Docker Desktop needs host networking turned on.
name: streamvol

x-service: &service
  network_mode: host
  restart: unless-stopped

services:
  streamvol:
    <<: *service
    build: {context: .., dockerfile: deploy/Dockerfile}
    command: monitor --broker mqtt://127.0.0.1:1883
    depends_on: [mosquitto]
    volumes: ["streamvol:/data"]

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0
    working_dir: /mosquitto/data
    volumes:
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - mosquitto:/mosquitto/data

  prometheus:
    <<: *service
    image: prom/prometheus:v2.53.0
    command:
      - --config.file=/deploy/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=127.0.0.1:9090
    volumes: [".:/deploy:ro", "prometheus:/prometheus"]

  alertmanager:
    <<: *service
    image: prom/alertmanager:v0.27.0
    command:
      - --config.file=/deploy/alertmanager.yml
      - --storage.path=/alertmanager
      - --web.listen-address=127.0.0.1:9093
      - --cluster.listen-address=
    volumes: [".:/deploy:ro", "alertmanager:/alertmanager"]

  grafana:
    <<: *service
    image: grafana/grafana:11.1.0
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
    volumes:
      - ./grafana:/etc/grafana/provisioning:ro
      - grafana:/var/lib/grafana

volumes:
  streamvol:
  mosquitto:
  prometheus:
  alertmanager:
  grafana:
