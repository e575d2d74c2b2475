# The core-vessel 5° table, whose bycatch brings in CCSBT's Base model. Put the files in data/.
data:
  file: ../core_5x5.csv
weights:
  constant: ../aridx_cs.prn
  variable: ../aridx_vs.prn
