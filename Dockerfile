FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    HARVESTLAB_HOST=0.0.0.0 \
    HARVESTLAB_CACHE_DIR=/home/lab/cache

RUN useradd --create-home lab
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt

USER lab
WORKDIR /home/lab/app
COPY --chown=lab . .
RUN python -c "from solver.solving import warm_up; warm_up()"

EXPOSE 8050
CMD ["gunicorn", "app:server"]
