# The years of Boero Rodriguez (2010), on the public workbook.
chapters: [data, structures]
data:
  file: ../CEData_Longline.xlsx
  years: [1986, 2008]
