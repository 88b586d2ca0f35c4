# `docker compose up` serves on port 8050. Settings go in a file named .env: see docs/deployment.md.
x-harvestlab: &harvestlab
  build:
    context: .
    args:
      REQUIREMENTS: ${HARVESTLAB_REQUIREMENTS:-requirements.txt}
  env_file:
    - path: compose.env # settings from the shell or an --env-file
      required: false
    - path: .env
      required: false
      format: raw # or a $ in a password would be read as a variable, and dropped
  environment:
    # With this, a password from the shell or an --env-file comes before one in .env.
    HARVESTLAB_COMPOSE_PASSWORD: ${HARVESTLAB_PASSWORD-}
  init: true
  restart: unless-stopped

services:
  web:
    <<: *harvestlab
    ports:
      - "${HARVESTLAB_PUBLISH:-127.0.0.1:8050}:8050"
    volumes:
      - cache:/srv/cache
      - lab:/srv/lab # for the file of users and the library, if they are set

  redis:
    profiles: [celery]
    image: redis:7-alpine
    command: ["redis-server", "--save", ""]
    restart: unless-stopped

  worker:
    <<: *harvestlab
    profiles: [celery]
    command: ["celery", "-A", "app:celery", "worker"]
    depends_on: [redis]
    healthcheck:
      disable: true

volumes:
  cache:
  lab:
