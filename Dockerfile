# A Redis server with the module, and the command cfpq. docs/operations.md says how to run it.

FROM rust:1.88-bookworm AS build
RUN apt-get update \
	&& apt-get install --yes --no-install-recommends libclang-dev python3 \
	&& rm -rf /var/lib/apt/lists/*
WORKDIR /source
COPY . .
RUN cargo build --release --locked \
	&& install -D -s target/release/cfpq /stage/bin/cfpq \
	&& install -D -s target/release/libcfpq_graph.so /stage/lib/libcfpq_graph.so \
	&& install -D packaging/cfpq-entrypoint /stage/bin/cfpq-entrypoint \
	&& install -D -m 644 LICENSE /stage/share/doc/cfpq-graph/copyright \
	&& PYTHONUTF8=1 python3 packaging/notices.py cfpq-cli cfpq-module \
		>/stage/share/doc/cfpq-graph/THIRD-PARTY-NOTICES

# Its Redis is the 7.0 that the tests run on.
FROM debian:bookworm-slim
RUN groupadd --system --gid 999 redis \
	&& useradd --system --no-log-init --uid 999 --gid redis redis \
	&& apt-get update \
	&& apt-get install --yes --no-install-recommends ca-certificates redis-server \
	&& rm -rf /var/lib/apt/lists/* \
	&& install -d -o redis -g redis /data
COPY --from=build /stage /usr/local
USER 999:999
WORKDIR /data
VOLUME /data
EXPOSE 6379
ENTRYPOINT ["cfpq-entrypoint"]
