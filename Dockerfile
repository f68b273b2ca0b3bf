FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY requirements.lock ./
RUN python -m venv /opt/labsys && /opt/labsys/bin/pip install --no-cache-dir --require-hashes -r requirements.lock
COPY . .
RUN /opt/labsys/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim-bookworm
RUN apt-get update \
    && apt-get install -y --no-install-recommends libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home --home-dir /var/lib/labsys labsys \
    && install -d -o labsys -g labsys -m 700 /var/backups/labsys
COPY --from=build /opt/labsys /opt/labsys
ENV PATH=/opt/labsys/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    LABSYS_DATA_DIR=/var/lib/labsys \
    LABSYS_BACKUP_DIR=/var/backups/labsys
USER 10001
WORKDIR /var/lib/labsys
EXPOSE 8000
ENTRYPOINT ["labsys"]
CMD ["web", "--host", "0.0.0.0"]
