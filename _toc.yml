format: jb-book
root: book/summary
parts:
  - caption: The index
    chapters:
      - file: book/introduction
      - file: notebooks/data
      - file: notebooks/model
      - file: notebooks/diagnostics
      - file: notebooks/indices
      - file: notebooks/comparison
  - caption: Other methods
    chapters:
      - file: notebooks/structures
      - file: notebooks/tweedie
      - file: notebooks/trees
      - file: notebooks/gam
      - file: notebooks/field
      - file: notebooks/backtest
      - file: notebooks/validation
  - caption: Conclusions
    chapters:
      - file: book/discussion
  - chapters:
      - file: book/references
  - caption: Appendices
    chapters:
      - file: notebooks/appendix_indices
      - file: notebooks/appendix_diagnostics
      - file: book/appendix_structures
      - file: book/appendix_tweedie
      - file: book/appendix_trees
      - file: book/appendix_provenance
