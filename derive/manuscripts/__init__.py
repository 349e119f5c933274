"""From a manuscript's files to its formulas, each with its place."""
