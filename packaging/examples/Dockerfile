# An image in which Scoria is the only Vulkan driver, for any user. From the root of the checkout:
#   docker build --file packaging/examples/Dockerfile --tag scoria .

FROM rust:1.95-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends python3
COPY . /scoria
RUN /scoria/packaging/build.py deb --output /packages

FROM debian:bookworm-slim
COPY --from=build /packages /packages
RUN apt-get update && apt-get install -y --no-install-recommends /packages/scoria_*.deb \
    && rm -r /packages /var/lib/apt/lists/*
ENTRYPOINT ["scoria", "run", "--"]
CMD ["scoria", "info"]
