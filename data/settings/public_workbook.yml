# CCSBT's public longline workbook, to its last year. Download it into data/ from ccsbt.org/en/content/sbt-data.
data:
  file: ../CEData_Longline.xlsx
  fleets: [JP]
