FROM python:3.12-slim AS build
COPY . /src
RUN python -m venv /opt/sntype && /opt/sntype/bin/pip install --no-cache-dir /src

FROM python:3.12-slim
RUN useradd --uid 10001 --create-home sntype && install -d -o sntype -g sntype /var/lib/sntype /var/cache/sntype
COPY --from=build /opt/sntype /opt/sntype
ENV PATH=/opt/sntype/bin:$PATH \
    SNTYPE_HOME=/var/lib/sntype \
    SNTYPE_TEMPLATES_DIR=/var/lib/sntype/templates \
    NUMBA_CACHE_DIR=/var/cache/sntype
USER 10001
WORKDIR /home/sntype

RUN sntype templates install --timeout 20 || echo "Carrying on without the paper model."
# Compile the kernels now, so that a container starts in seconds.
RUN sntype warm

VOLUME /var/lib/sntype
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=120s \
    CMD ["python", "-c", "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8000/readyz', timeout=4)"]
# It refuses to start until SNTYPE_API_KEYS is set.
CMD ["sntype", "serve", "--host", "0.0.0.0", "--port", "8000"]
