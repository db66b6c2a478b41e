"""A local stand-in for the parts of AWS that a Spark pipeline on EMR uses."""
