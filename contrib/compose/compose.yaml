# PostgreSQL, two replicas and a load balancer. To start them, from this folder:
#   mkdir files   # The app sees it as /etc/savedcards. A root certificate and a logo go here too.
#   sudo install -o 65532 -m 600 ../../savedcards.env files/
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 16)" > .env
#   docker compose up -d --build
x-replica: &replica
  build: ../..
  # The app reads its own settings, since Compose would expand a $ in a password.
  command: [--env-file, /etc/savedcards/savedcards.env, serve]
  environment:
    SAVEDCARDS_LISTEN: 0.0.0.0:8080
    SAVEDCARDS_DATABASE: postgres://savedcards@postgres/savedcards
    SAVEDCARDS_TRUSTED_PROXIES: 172.28.0.0/24
    SAVEDCARDS_METRICS_LISTEN: 0.0.0.0:9090
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
  depends_on:
    postgres:
      condition: service_healthy
  networks:
    default:
      aliases: [app] # The balancer finds every replica under this one name.
  volumes:
    - ./files:/etc/savedcards:ro
  read_only: true
  restart: unless-stopped
  stop_grace_period: 45s

services:
  app1: *replica
  app2: *replica

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: savedcards
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=savedcards]
      interval: 3s
      retries: 20
    restart: unless-stopped

  balancer:
    image: nginx:stable
    ports:
      - 127.0.0.1:8080:80
    volumes:
      - ./nginx.conf:/etc/nginx/conf.d/default.conf:ro
    depends_on: [app1, app2]
    restart: unless-stopped

networks:
  default:
    ipam:
      config:
        - subnet: 172.28.0.0/24

volumes:
  postgres:
