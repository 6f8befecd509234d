settings:
  input: {preset: fink-ztf, group: snblend-yourname, topics: [fink_sn_candidates_ztf]}
  output: {brokers: ["kafka:9092"]}
secretEnv:
  SNBLEND_SLACK_URL: {name: slack, key: url}
web: {enabled: true}
