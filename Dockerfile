FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=
RUN go build -trimpath -ldflags "-s -w -X github.com/snblend/snblend/internal/command/cli.release=$VERSION" -o /snblend ./cmd/snblend \
    && mkdir /data

# librdkafka is linked in, and needs only glibc and the root certificates.
FROM gcr.io/distroless/base-debian12:nonroot
COPY --from=build /snblend /usr/local/bin/snblend
COPY --from=build --chown=65532:65532 /data /data
WORKDIR /data
ENTRYPOINT ["/usr/local/bin/snblend"]
CMD ["demo"]
