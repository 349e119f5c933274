- id: rederive
  name: rederive
  description: Find the slips in a manuscript's formulas.
  entry: rederive audit --allow-unchecked
  language: python
  files: (?i)\.(tex|md|markdown|qmd|rmd|ipynb)$
  require_serial: true
