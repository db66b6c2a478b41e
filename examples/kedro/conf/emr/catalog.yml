longest_chains:
  type: collatz.datasets.SparkCsvDataset
  path: s3://${runtime_params:bucket}/longest
