longest_chains:
  type: collatz.datasets.SparkCsvDataset
  path: data/longest

chains:
  type: MemoryDataset
  copy_mode: assign
