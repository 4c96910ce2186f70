# `docker build .` compiles the bridge and makes its image. `--target addon` makes the Home Assistant add-on's.
FROM docker.io/library/rust:1.95-bookworm AS build
WORKDIR /src
COPY . .
RUN packaging/stage /out

FROM scratch AS base
COPY --from=build /out/root/ /
LABEL org.opencontainers.image.title="display2mqtt" \
      org.opencontainers.image.description="Commercial displays on MQTT" \
      org.opencontainers.image.licenses="MIT OR Apache-2.0"
ENV PATH=/usr/bin DISPLAY2MQTT_HEALTH_SOCKET=/tmp/health.sock
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD ["display2mqtt", "health"]
ENTRYPOINT ["display2mqtt"]

# It stays root, which owns the /data and the serial ports that the Supervisor gives it.
FROM base AS addon
LABEL io.hass.type="app"
CMD ["addon"]

FROM base AS bridge
# A new volume takes its owner from this folder.
COPY --from=build --chown=65532:65532 /out/state/ /var/lib/
ENV STATE_DIRECTORY=/var/lib/display2mqtt
VOLUME /var/lib/display2mqtt
USER 65532:65532
EXPOSE 8080
CMD ["run"]
