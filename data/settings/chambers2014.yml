# The years of Chambers (2014), on the public workbook.
chapters: [data, model, diagnostics, indices, comparison]
data:
  file: ../CEData_Longline.xlsx
  years: [1969, 2013]
