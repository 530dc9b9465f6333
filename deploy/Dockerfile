# From the root of the repository: docker build -f deploy/Dockerfile -t streamvol .
FROM python:3.11-slim

COPY pyproject.toml README.md /src/
COPY streamvol /src/streamvol
COPY replay /src/replay
RUN pip install --no-cache-dir /src \
    && useradd --system streamvol \
    && install -d -o streamvol /data

USER streamvol
# Kernels are compiled for the processor that runs them, so at the first start, and kept here.
ENV NUMBA_CACHE_DIR=/data/cache STREAMVOL_STATE=/data/state
VOLUME /data

ENTRYPOINT ["streamvol"]
CMD ["monitor"]
