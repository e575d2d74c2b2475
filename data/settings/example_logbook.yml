# The simulated logbook that init writes. Its newer vessels are better, monofilament line spreads through the fleet, and
# more and more trips are for southern bluefin tuna.
chapters: [data, catchability, field, diagnostics, indices, comparison]
data:
  file: ../example_logbook.csv
  fleets: [JP]
catchability:
  correct: true
  gear: [line]
  other_species: [BET, YFT, ALB, SWO]
index:
  method: field
comparison:
  series: [../example_logbook_truth.csv]
