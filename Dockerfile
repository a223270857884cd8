# Any image with Python 3.11+ and its venv module will do.
ARG BASE_IMAGE=python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS build
WORKDIR /source
COPY . .
RUN python3 -m venv /opt/cdg && /opt/cdg/bin/pip install --no-cache-dir ".[plot]"

FROM ${BASE_IMAGE}
# Group 0 is the one that a container gets under a user of the operator's choosing.
RUN useradd --uid 10001 --create-home cdg && install -d -o cdg -g 0 -m 775 /data /var/cache/cdg
COPY --from=build /opt/cdg /opt/cdg
# numba files its cache under the processor's model. Naming a baseline (AVX2 is not in it, so that it runs
# anywhere) lets every host use the kernels compiled below.
ENV PATH=/opt/cdg/bin:$PATH \
    CDG_DATABASE_URL=sqlite:////data/cdg.db \
    NUMBA_CACHE_DIR=/var/cache/cdg \
    NUMBA_CPU_NAME=generic \
    OPENBLAS_NUM_THREADS=1
USER 10001:10001
WORKDIR /data
# In this stage, because the cache is tied to the installed files' times, which copying may round.
RUN python -c "from cdg_engine import algorithms, warm_up; warm_up.warm_up(algorithms=algorithms.ALGORITHMS)"
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=20s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); exit(c.getresponse().status != 200)"]
ENTRYPOINT ["cdg"]
CMD ["serve", "--host", "0.0.0.0"]
