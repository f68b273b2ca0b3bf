# See docs/deployment.md. The four secrets have no defaults: they go into a file named .env beside this one.
# The two passwords become parts of URLs, so keep them to letters and digits.

x-labsys: &labsys
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    DATABASE_URL: postgresql://labsys:${POSTGRES_PASSWORD:?set it in .env}@postgres/labsys
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis/0
    LABSYS_SECRET_KEY: ${LABSYS_SECRET_KEY:?set it in .env}
    LABSYS_BACKUP_PASSPHRASE: ${LABSYS_BACKUP_PASSPHRASE:?set it in .env}
    LABSYS_HOSTS: ${LABSYS_HOSTS:-}
    LABSYS_HTTPS: ${LABSYS_HTTPS:-}
  logging:
    options: {max-size: 20m, max-file: "5"}
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-checks: &checks
  interval: 15s
  timeout: 15s
  retries: 4
  start_period: 60s

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    shm_size: 256m
    # A worker that vanishes keeps its job locked until the server notices.
    command: [postgres, -c, tcp_keepalives_idle=30, -c, tcp_keepalives_interval=10]
    environment:
      POSTGRES_USER: labsys
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --locale=C.UTF-8
    volumes: ["database:/var/lib/postgresql"]
    healthcheck:
      <<: *checks
      interval: 5s
      # By TCP, because the server that runs during the first set-up answers on its socket and then stops.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=labsys]

  # It keeps nothing on disk: the database knows every job.
  redis:
    image: redis:7.2
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      <<: *checks
      interval: 5s
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]

  migrate:
    <<: *labsys
    command: [migrate]
    restart: "no"
    volumes: ["backups:/var/backups/labsys"]
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *labsys
    command: [web, --host, 0.0.0.0, --processes, "2"]
    ports: ["127.0.0.1:${LABSYS_PORT:-8000}:8000"]
    healthcheck:
      <<: *checks
      test: [CMD, labsys, health, web]

  compute:
    <<: *labsys
    command: [worker, --queue, compute]
    healthcheck:
      <<: *checks
      test: [CMD, labsys, health, worker]

  render:
    <<: *labsys
    command: [worker, --queue, render]
    healthcheck:
      <<: *checks
      test: [CMD, labsys, health, worker]

  scheduler:
    <<: *labsys
    command: [scheduler]
    volumes: ["backups:/var/backups/labsys"]
    healthcheck:
      <<: *checks
      test: [CMD, labsys, health, scheduler]

volumes:
  database:
  backups:
