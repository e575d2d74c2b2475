# One logbook, with a row for each set, gives both the cells and the hauls. Put it in data/ and name its columns.
# A name after & is given once, and stands again wherever * repeats it.
data:
  file: &file ../logbook.csv
  columns:
    date: &date date
    lat: &lat latitude
    lon: &lon longitude
    hooks: &hooks hooks
    catch: &catch catch
    vessel: &vessel vessel
  months: &months [4, 5, 6, 7, 8, 9]
  areas: &areas [4, 5, 6, 7, 8, 9]
catchability:
  correct: true
  gear: []            # columns that affect fishing power, such as [line, s(hbf)]
  other_species: []   # columns of their catch, such as [BET, YFT, ALB], from which targeting is estimated
index:
  method: field       # the most accurate in the benchmarks on logbooks
hauls:
  logbook:
    file: *file
    date: *date
    latitude: *lat
    longitude: *lon
    effort: *hooks
    catch: *catch
    months: *months
    areas: *areas
    unit: fish per 1,000 hooks
    vessel: *vessel
    # Without a column called area, the area is found from the position.
    fixed: [year, month, area]
    random: [*vessel, "area:year"]
