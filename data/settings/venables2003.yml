# The years of Venables and others (2003), on the public workbook.
chapters: [data, trees]
data:
  file: ../CEData_Longline.xlsx
  years: [1969, 2000]
