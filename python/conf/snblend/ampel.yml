# For ampel-core before 0.10.6, which does not yet find units by their place under ampel/.
unit:
  - ampel.contrib.snblend.T2Snblend
