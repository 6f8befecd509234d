# ZTF's alerts near galaxies, through Babamul, where anyone can open an account.
settings:
  input:
    preset: babamul
    username: babamul-yourname
    topics: [babamul.ztf.no-lsst-match.hosted, babamul.ztf.lsst-match.hosted]
  output: {brokers: ["kafka:9092"]}
secretEnv:
  SNBLEND_INPUT_PASSWORD: {name: babamul-kafka, key: password}
