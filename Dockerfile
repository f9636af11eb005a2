# The native license server, from a Linux archive. Run scripts/package linux-x64 first.
#   docker build -t seatwarden .
#   docker run -p 6200:6200 -v "$PWD/site:/site:ro" -v seatwarden-state:/var/lib/seatwarden seatwarden
# For Kubernetes there is a chart in packaging/helm.
ARG BASE=debian:stable-slim
FROM $BASE
ARG SYSTEM=linux-x64

# OpenSSL is for HTTPS, and the authorities' certificates for renewing a subscription.
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates openssl tzdata && rm -rf /var/lib/apt/lists/* \
 && useradd --uid 6200 --no-create-home seatwarden \
 && install -d -o seatwarden -m 700 /var/lib/seatwarden
# lmxrun is here for the images of jobs to copy.
COPY artifacts/seatwarden-*-$SYSTEM/lmx-serv artifacts/seatwarden-*-$SYSTEM/libe_sqlite3.so \
     artifacts/seatwarden-*-$SYSTEM/lmxendutil artifacts/seatwarden-*-$SYSTEM/lmxrun /opt/seatwarden/
COPY artifacts/seatwarden-*-$SYSTEM/NOTICES-lmx-serv.txt artifacts/seatwarden-*-$SYSTEM/NOTICES-lmxendutil.txt \
     artifacts/seatwarden-*-$SYSTEM/NOTICES-lmxrun.txt /usr/share/doc/seatwarden/

USER 6200
ENV STATE_DIRECTORY=/var/lib/seatwarden
WORKDIR /var/lib/seatwarden
VOLUME /var/lib/seatwarden
EXPOSE 6200/tcp 6200/udp
HEALTHCHECK CMD ["/opt/seatwarden/lmxendutil", "-licstat", "-network", "-host", "127.0.0.1"]
ENTRYPOINT ["/opt/seatwarden/lmx-serv"]
CMD ["-config", "/site/lmx-serv.cfg"]
