# One entry for each monitor, with its --http address.
- targets: ["127.0.0.1:9464"]
  labels:
    shard: main
