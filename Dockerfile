FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    PIP_NO_CACHE_DIR=1 \
    PARTOPT_HOME=/data \
    NUMBA_CACHE_DIR=/home/partopt/kernels

COPY requirements.txt /src/
RUN pip install -r /src/requirements.txt
COPY . /src
RUN pip install --no-deps /src && rm -r /src

RUN useradd --create-home --uid 10001 partopt && install -d -o partopt /data
USER partopt
WORKDIR /home/partopt
RUN python -c "import matplotlib.font_manager, partopt.fitting.warm_up as it; it.warm_up()"

VOLUME /data
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8050/healthz', timeout=5)"]

# This refuses to start without PARTOPT_PASSWORD or PARTOPT_PUBLIC=1.
CMD ["partopt", "serve", "--host", "0.0.0.0"]
