# A Dask scheduler with workers: docker compose -f docker/compose.yaml up --build --scale worker=4
name: fogbridge

x-image: &image
  platform: linux/amd64
  build:
    context: ..
    dockerfile: docker/Dockerfile
  entrypoint: [tini, -g, --, dask]

services:
  scheduler:
    <<: *image
    command: [scheduler, --port, "8786", --no-dashboard, --dashboard-address, "127.0.0.1:0"]
    # Whoever reaches a scheduler can run any code on its workers.
    ports: ["127.0.0.1:8786:8786"]

  worker:
    <<: *image
    command:
      [worker, "tcp://scheduler:8786", --nthreads, "1", --no-dashboard, --dashboard-address, "127.0.0.1:0"]
    depends_on: [scheduler]
    restart: on-failure
    deploy:
      replicas: 2

  # docker compose -f docker/compose.yaml run --rm client run city.toml --cluster tcp://scheduler:8786
  client:
    <<: *image
    entrypoint: [tini, -g, --, fogbridge]
    depends_on: [worker]
    profiles: [client]
