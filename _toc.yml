# The pages before book/supplement_cover make the paper, and the others make the supplement.
# The chapters of the models that are not primary, and the sections tagged `supplement`, move there when the book is built.
format: jb-book
root: book/summary
parts:
  - caption: Paper
    chapters:
      - file: book/introduction
      - file: notebooks/data
      - file: notebooks/catchability
      - file: notebooks/model
      - file: notebooks/gam
      - file: notebooks/field
      - file: notebooks/sets
      - file: notebooks/diagnostics
      - file: notebooks/indices
      - file: notebooks/comparison
      - file: notebooks/backtest
      - file: book/discussion
      - file: book/references
  - caption: Appendices
    chapters:
      - file: notebooks/appendix_indices
  - caption: Supplement
    chapters:
      - file: book/supplement_cover
      - file: notebooks/appendix_diagnostics
      - file: notebooks/structures
      - file: book/appendix_structures
      - file: notebooks/tweedie
      - file: book/appendix_tweedie
      - file: notebooks/trees
      - file: book/appendix_trees
      - file: notebooks/validation
      - file: book/appendix_provenance
      - file: book/supplement_references
