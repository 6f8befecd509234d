# ZTF's own cluster, for its partners and the community brokers.
settings:
  input: {preset: ztf, group: snblend-yourname}
  output: {brokers: ["kafka:9092"]}
