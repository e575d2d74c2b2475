# The models of Candy (2004), whose own hauls are not public. Put a table of hauls in data/ and name its columns.
chapters: [data, tweedie]
data:
  file: ../CEData_Longline.xlsx
hauls:
  trawl:
    file: ../trawl_lingcod.csv
    catch: lingcod_kg
    effort: area_swept_km2
    unit: kg per km²
    fixed: [year, stratum]
    random: [vessel, "stratum:year"]
