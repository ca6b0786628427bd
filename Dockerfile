# Any base with glibc, and Python 3.11 or later with its venv module. JPEG XL needs 3.12.
ARG BASE=python:3.13-slim-trixie


FROM ${BASE} AS build

RUN python3 -m venv /opt/upcubic
ENV PATH=/opt/upcubic/bin:$PATH PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source

# Set to anything to read HEIC. Off by default, as pillow-heif's wheels hold GPL code.
ARG HEIC=
# Set to anything to run .onnx models. Compact .pth and .safetensors models do not need it.
ARG ONNX=
COPY requirements.txt requirements-dev.txt ./
RUN pip install --only-binary :all: -r requirements.txt -c requirements-dev.txt ${HEIC:+pillow-heif} ${ONNX:+onnxruntime}

COPY pyproject.toml README.md ./
COPY engine engine
COPY app app
RUN pip install --no-deps . && pip check

# Away from /source, so that it is the installed engine whose loops are compiled.
WORKDIR /
RUN NUMBA_CACHE_DIR=/var/cache/upcubic python -c "import engine, app.images.readers.compiled; engine.warm_up()" \
    && chmod -R g=u,o=rX /var/cache/upcubic


FROM ${BASE}

RUN useradd --uid 10001 --gid 0 --no-create-home --home-dir /data --shell /usr/sbin/nologin upcubic \
    && install -d -o upcubic -g 0 -m 0770 /data /data/models \
    && install -d -o upcubic -g 0 -m 0775 /var/cache/upcubic

COPY --from=build /opt/upcubic /opt/upcubic
# The compiled loops fit the CPU that built the image. On another, numba adds its own to this folder.
COPY --from=build --chown=10001:0 /var/cache/upcubic /var/cache/upcubic

ENV PATH=/opt/upcubic/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/upcubic \
    PYTHONUNBUFFERED=1 \
    UPCUBIC_DATA_DIR=/data

USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000

# The start period leaves time to compile for another CPU.
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s --retries=3 \
    CMD ["python", "-c", "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', int(os.environ.get('PORT') or 8000), timeout=4); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]

ENTRYPOINT ["upcubic"]
CMD ["serve", "--host", "0.0.0.0"]
