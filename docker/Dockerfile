# Build from the top of the checkout: docker build -f docker/Dockerfile -t fogbridge .
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS runtime
# SUMO's wheels link against X11 and OpenGL even where they draw nothing, and cppyy's interpreter
# reads the C++ library's headers.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        python3 libatomic1 libexpat1 libgl1 libx11-6 libxext6 libxrender1 \
        libstdc++-12-dev tini \
    && rm -rf /var/lib/apt/lists/*
# By default cppyy asks a compiler where those headers are, and uses -march=native, which would
# tie its precompiled header to the builder's processor.
ENV PATH=/opt/fogbridge/bin:$PATH \
    EXTRA_CLING_ARGS="-O2 -nostdinc++ -isystem /usr/include/c++/12 -isystem /usr/include/x86_64-linux-gnu/c++/12" \
    LANG=C.UTF-8

FROM runtime AS build
RUN apt-get update \
    && apt-get install --yes --no-install-recommends g++ make python3-dev python3-venv \
    && python3 -m venv /opt/fogbridge
# For a build without a package index, from a folder of wheels.
ARG PIP_NO_INDEX=0
ARG PIP_FIND_LINKS
ENV PIP_NO_CACHE_DIR=1
# cppyy compiles for minutes, so it has a layer of its own. Importing it builds its header.
RUN pip install cppyy==3.5.0 && CLING_REBUILD_PCH=1 python -c "import cppyy"
COPY pyproject.toml setup.py README.md LICENSE /source/
COPY bridge /source/bridge
COPY mobility /source/mobility
COPY policies /source/policies
COPY scenarios /source/scenarios
RUN pip install "/source[cluster]"

FROM runtime
COPY --from=build /opt/fogbridge /opt/fogbridge
# Anyone may write the home folder, since `docker run --user` can name any user.
RUN useradd --uid 1000 --create-home fogbridge \
    && chmod 1777 /home/fogbridge \
    && install --directory --mode 1777 /work
ENV HOME=/home/fogbridge \
    USER=fogbridge \
    CLING_REBUILD_PCH=0
USER 1000:1000
WORKDIR /work
ENTRYPOINT ["tini", "-g", "--", "fogbridge"]
CMD ["--help"]
