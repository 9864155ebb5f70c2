# The builder needs Go and the system's CA roots.
ARG BUILDER=golang:1.26
FROM ${BUILDER} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
# This is what the command version prints.
ARG VERSION=
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X savedcards/internal/cli.version=${VERSION}" -o /out/savedcards . \
 && mkdir -p /out/data /out/tmp /out/etc/ssl/certs \
 && cp /etc/ssl/certs/ca-certificates.crt /out/etc/ssl/certs/

# Time zones are built into the binary.
FROM scratch
COPY --from=build /out/savedcards /savedcards
COPY --from=build /out/etc /etc
COPY --from=build --chown=65532:65532 /out/data /data
COPY --from=build --chown=65532:65532 /out/tmp /tmp
USER 65532:65532
WORKDIR /data
VOLUME /data
ENV SAVEDCARDS_LISTEN=0.0.0.0:8080
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=10s --start-period=15s CMD ["/savedcards", "healthcheck"]
ENTRYPOINT ["/savedcards"]
CMD ["serve"]
