# From the checkout's root: docker build --file deploy/Dockerfile --tag taphole .
FROM python:3.12-slim-bookworm AS build
# Code compiled for the builder's own processor would be compiled again on any other.
ENV NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES="" NUMBA_CACHE_DIR=/var/cache/taphole
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY daemon daemon
COPY migrations migrations
RUN python -m venv /opt/taphole \
    && /opt/taphole/bin/pip install --no-cache-dir --constraint constraints.txt .
# A first plan compiles the planner. The search fails the build if that left nothing in the cache.
RUN /opt/taphole/bin/taphole init /tmp/first \
    && /opt/taphole/bin/taphole plan /tmp/first/plant.toml /tmp/first/orders.csv \
    && find /var/cache/taphole -name 'anneal*.nbc' | grep .

FROM python:3.12-slim-bookworm
ENV NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES="" NUMBA_CACHE_DIR=/var/cache/taphole \
    PATH=/opt/taphole/bin:$PATH TAPHOLE_HTTP=0.0.0.0:8750
RUN useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin taphole
COPY --from=build /opt/taphole /opt/taphole
# Numba reads only from a cache that it could write to.
COPY --from=build --chown=10001 /var/cache/taphole /var/cache/taphole
USER 10001
EXPOSE 8750
HEALTHCHECK --start-period=30s CMD ["python", "-c", \
    "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8750); c.request('GET', '/readyz'); exit(c.getresponse().status != 200)"]
ENTRYPOINT ["taphole"]
CMD ["serve"]
