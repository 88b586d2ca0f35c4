FROM python:3.11-slim

ENV PATH=/opt/venv/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    HARVESTLAB_PORTABLE=yes \
    NUMBA_CACHE_DIR=/srv/kernels \
    MPLCONFIGDIR=/srv/cache/matplotlib \
    HARVESTLAB_HOST=0.0.0.0 \
    HARVESTLAB_CACHE_DIR=/srv/cache

WORKDIR /srv/app
ARG REQUIREMENTS=requirements.txt
COPY ${REQUIREMENTS} requirements.txt
RUN python -m venv /opt/venv \
    && pip install --no-cache-dir -r requirements.txt \
    && mkdir -m 700 /srv/cache /srv/kernels /srv/lab
RUN useradd --uid 1000 --create-home lab && chown lab /srv/cache /srv/kernels /srv/lab

COPY app.py harvestlab.py gunicorn.conf.py ./
COPY assets assets
COPY callbacks callbacks
COPY layouts layouts
COPY solver solver

USER 1000
# For any processor, and for those with AVX2 if this one has it, so that the image starts at once.
RUN compile="from solver.service.warm_up import compile_all; compile_all()"; \
    NUMBA_CPU_NAME=generic python -c "$compile" & python -c "$compile" && wait $!

VOLUME /srv/cache
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=15s --start-period=60s CMD ["python", "-m", "callbacks.health"]
CMD ["gunicorn", "app:server"]
