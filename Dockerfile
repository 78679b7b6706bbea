FROM python:3.11-slim-bookworm

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 PLACEMENT_DATA_DIR=/data

COPY pyproject.toml constraints.txt README.md /source/
COPY placement /source/placement
COPY solver /source/solver
COPY templates /source/templates
COPY static /source/static
RUN pip install --constraint /source/constraints.txt /source \
    && rm -r /source \
    && useradd --system --create-home placement \
    && install --directory --owner placement --mode 700 /data

USER placement
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["placement", "serve", "--host", "0.0.0.0"]
