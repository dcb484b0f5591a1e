format: jb-book
root: book/intro
parts:
  - caption: Chapters
    numbered: 1
    chapters:
      - file: book/01_benchmark
      - file: book/02_propagation
      - file: book/03_finite_population
      - file: book/04_identification
      - file: book/05_revision
      - file: book/06_signals
      - file: book/07_reproduction
      - file: book/08_noisy_identification
      - file: book/09_your_own_game
  - caption: Appendices
    chapters:
      - file: book/appendix/notation
      - file: book/appendix/numerics
      - file: book/appendix/teaching
      - file: book/appendix/api
      - file: book/appendix/contributing
      - file: book/appendix/references
