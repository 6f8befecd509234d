settings:
  input: {preset: ztf, group: snblend-yourname}
  output: {brokers: ["kafka:9092"]}
