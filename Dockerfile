# docker build -t automts .
# docker run -p 127.0.0.1:8050:8050 -v automts-data:/data automts
# To share it, publish the port more widely and add -e AUTOMTS_PASSWORD -e AUTOMTS_HOSTS (docs/server.md).

FROM python:3.11-slim AS build
WORKDIR /source
COPY requirements.txt .
RUN python -m venv /opt/automts && /opt/automts/bin/pip install --no-cache-dir --requirement requirements.txt
COPY . .
RUN /opt/automts/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
RUN useradd --create-home --uid 10001 automts && install -d -o automts -g automts -m 0700 /data
COPY --from=build /opt/automts /opt/automts
ENV PATH=/opt/automts/bin:$PATH AUTOMTS_DATA_DIR=/data PYTHONUNBUFFERED=1
USER automts
WORKDIR /home/automts
VOLUME /data
EXPOSE 8050
# http.client, because urllib would send this through any proxy set for the container.
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8050, timeout=8); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["automts", "serve", "--host", "0.0.0.0", "--port", "8050"]
