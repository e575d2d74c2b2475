# The members' files: catch at age from the Access database, and the official area weights. Put them in data/.
data:
  file: ../CPUEInputs.mdb
  youngest_age: 4
weights:
  constant: ../aridx_cs.prn
  variable: ../aridx_vs.prn
