"""Table formats and catalogs for jobs: open-source jars for EMR's, and a Hive metastore for Glue's Hive client."""
