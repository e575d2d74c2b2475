# What each column of each result means. It is published as results/columns.csv, and `rerun` takes its names from here.
# An entry is "Description | unit". The description starts with the column's plain name, up to a stop, comma or bracket.
# A file's name may be a pattern, and the first that matches is used. Write in ASCII, as Excel needs.

shared:
  - &year Year. A season that runs over New Year has the year in which it starts
  - &month Month, from 1 for January
  - &area CCSBT statistical area. Areas 5 and 6 together are 56
  - &lat Latitude of the northern edge of the square or band | degrees south
  - &lon Longitude of the western edge of the square | degrees east, from -180 to 175
  - &method Method. It is nominal (nominal CPUE), fixed (fixed-effects model), mixed (mixed model), mixed_weighted (mixed
    model weighted by hooks), tweedie (Tweedie model), trees (bagged trees), gam (delta GAM), field (spatio-temporal model)
    or sets (model of single sets)
  - &series Series. It is cs (Constant Squares), vs (Variable Squares), w0.8 (0.8 cs + 0.2 vs) or w0.5 (0.5 cs + 0.5 vs)
  - &compared Index | relative, scaled as the caption of the figure says
  - &point Index, as a point estimate without draws | relative
  - &effect {effect: Estimated effect | log scale, se: Standard error of the effect | log scale}
  - &limits
    lower: Lower limit of the 95% interval | as the estimate
    upper: Upper limit of the 95% interval | as the estimate
  - &index
    <<: *limits
    year: *year
    series: *series
    estimate: Index. It is the mean of the draws, or the point estimate for the delta GAM | relative, with a mean of 1 over index.base_years or else all years
    cv: Coefficient of variation of the index. It is inflated only for the primary model, and only with index.widen | fraction
  - &indices_of_cells
    <<: *index
    plug_in: Point estimate of the index, without draws | relative, with a mean of 1 over index.base_years or else all years
  - &cell_share Share from unfished cells. It is the part of that year's Constant Squares index that comes from 5-degree
    squares and months without data in that year, and is comparable between methods. Without longitudes it counts strata | fraction
  - &index_and_share
    <<: *index
    method: *method
    unfished_share: Share from unfished cells. It is the part of that year's Constant Squares index that comes from 5-degree
      squares and months without data in that year. The column of this name in weights.csv counts strata instead. It is
      empty for the other methods | fraction
    unfished_cell_share: *cell_share
  - &beside
    year: *year
    series: Series. It is an index of this paper (w0.8, w0.5), nominal CPUE, the true abundance of a simulation (truth), or
      the name of another series
    estimate: *compared
  - &structures
    model: Model structure. The row raw is the yearly mean of the records, and primary is the primary index
    parameters: Number of parameters
    residual_sd: Residual standard deviation | log scale
    aic: Akaike information criterion, by maximum likelihood
    cv_error: Cross-validation error, as a root mean square | log scale
    roughness: Roughness, the root mean square of the yearly changes in the series | log scale
    last_change: Latest yearly change in the series. Only that of the primary index has area weights | fraction
  - &by_factor
    year: *year
    level: Level of the factor
    factor: Factor. It is area, lat (latitude band) or month
  - &tree_run
    scheme: Data. They are the observed data, or shuffle 1 to 4 as the chapter on the trees defines them
    sample: Sample. It is all (all cells, predicted out of bag) or test (a test half)
    replicate: Number of the test half, or 0 for all cells
  - &tree_errors
    <<: *tree_run
    stage: Stage. It is 1 (whether a cell is fished), 2 (log hooks), 3 (whether there is catch) or 4 (log CPUE)
    error: Prediction error. It is the share misclassified in stages 1 and 3, and the root mean squared error in stages 2
      and 4 | fraction, or log scale
  - &tree_yearly
    <<: *tree_run
    year: *year
    weighted: Whether cells are weighted by their area
  - &catch_model Model. It is glm_sqrt (square-root GLM), glm_log (Tweedie GLM), glm_vessel_fixed (the same with vessels
    fixed), glmm_pql (mixed, by penalised quasi-likelihood) or glmm_laplace (mixed, by Laplace approximation)
  - &catch_rate
    <<: *limits
    year: *year
    estimate: Standardised catch rate, at the reference levels | catch per unit of effort, as on the axis of the figure
  - &stratum_effects {<<: *effect, stratum: Stratum, year: *year}
  - &period {first_year: First year of the period, last_year: Last year of the period}
  - &assumption Assumption about fishing power
  - &recent
    method: *method
    last: Index in the last year | relative
    change: Latest yearly change | fraction
    trend: Trend over the last ten years | fraction per year
    rise: Ratio to the lowest year, that is, to the year in which the primary index is lowest | ratio
  - &agreement
    first: First year of the period
    last: Last year of the period
    correlation: Correlation of the two series
    gap: Largest relative difference, positive if this paper's index is the higher | fraction
    year: Year of the largest difference
    series: Name of the other series
  - &trial Number of the trial of the data-reduction test
  - &scenario Scenario of the simulation
  - &simulated_method Method and series, such as mixed_cs for Constant Squares from the mixed model

# The paper's names for the cells that name a row, besides those of words/names.py.
names:
  replay_error: error in the data-reduction test
  replay_bias: bias in the data-reduction test
  interval_ratio: SE factor in the data-reduction test
  sd_season: SD of the seasonal spatial effects
  sd_drift: SD of the annual spatial effects

files:
  # Every figure, and the files that describe the others
  fig-*.csv:
    title: Every series that a figure draws
    columns:
      panel: Title of the panel, or its number
      series: Name of the series, as in the legend
      mark: Kind of mark, such as line, band, point, bar, interval or square. Points or squares that may be single records
        are confidential, and have one row marked "not listed"
      x: Horizontal position. On a map it is the western edge of a square or the centre of a dot or cross, in degrees east without a break at 180 | as x_axis
      y: Plotted value, or vertical position. On a map it is the northern edge of a square or the centre of a dot or cross, negative in the south | as y_axis
      lower: Lower end of a band or interval. If x is empty, the interval is horizontal | as its axis
      upper: Upper end of a band or interval | as its axis
      value: Value shown by the colour or, in relative terms, by the area of a symbol | as the series or the panel says
      x_axis: Title of the horizontal axis
      y_axis: Title of the vertical axis
  exhibits.csv:
    title: Figures and tables of earlier papers that this paper reproduces
    columns:
      source: Earlier paper
      exhibit: Figure or table in that paper
      label: Label in this paper
      chapter: Chapter of this paper
      notebook: Notebook that makes it
  columns.csv:
    title: Descriptions of the columns of the results
    columns:
      file: File in results, and sheet of all_tables.xlsx
      table: Content of the file
      column: Heading of the column
      unit: Unit. A fraction of 0.05 is 5%
      description: Meaning of the column

  # The primary index, and the files for the assessment
  headline.csv: {title: The four series of the primary model, columns: {<<: *index, method: *method}}
  headline_index.csv: {title: The primary index, columns: {<<: *index, method: *method}}
  operating_model_cpue.csv:
    title: The primary index for the operating model
    columns:
      Year: *year
      CPUE: Primary index | relative, with a mean of 1 over index.base_years or else all years
      CV: Coefficient of variation of the index | fraction
      Method: *method
  stock_synthesis_index.txt:
    title: The primary index for Stock Synthesis
    columns:
      column 1: Calendar year of the middle of the season
      column 2: Middle of the season | months, where 1.0 is 1 January
      column 3: Number of the fleet
      column 4: Primary index | relative, with a mean of 1 over index.base_years or else all years
      column 5: Standard error of the log index. It is the square root of ln(1 + CV^2) | log scale
  log_index_covariance.csv:
    title: Covariance of the log of the primary index between years
    columns:
      year: *year
      YEAR: Covariance, with the year that heads the column | log scale
  assessment_notes.txt: {title: Notes on the files for the assessment}

  # Data
  selection.csv:
    title: Selection of the records
    columns: {step: Step of the selection, dropped: Number of rows removed, kept: Number of rows remaining}
  records_by_year.csv:
    title: Catch and effort by year
    columns:
      year: *year
      records: Number of records
      hooks: Effort | hooks
      catch: Catch | fish
      nominal: Nominal CPUE, the total catch divided by the total effort | fish per 1,000 hooks
  breaks.csv:
    title: Abrupt changes in the data
    columns:
      year: First year after the change
      measure: Quantity. It is cells (their number), median_hooks, small_share (the share of cells with under 10,000 hooks)
        or zero_share (the share without catch)
      before: Median before the change, over at most five years | cells, hooks or a fraction
      after: Median after the change, over at most five years | cells, hooks or a fraction

  # Catchability
  fishing_power.csv:
    title: Fishing power of the fleet
    columns:
      <<: *limits
      year: *year
      estimate: Fishing power, with the targeting of any species that the settings name, and without any assumed creep | relative, with a geometric mean of 1 over the years
      se_log: Standard error of log fishing power | log scale
  targeting.csv:
    title: Mean effect of targeting on the catch rate
    columns:
      <<: *limits
      year: *year
      estimate: Effect of targeting | relative, with a geometric mean of 1 over the years
  power.csv:
    title: Mean effects of vessels, fleets, gear and targeting on the catch rate, each apart
    columns:
      <<: *limits
      part: Part of catchability
      year: *year
      estimate: Effect on the catch rate | relative, with a geometric mean of 1 over the years
      se_log: Standard error of the log of the effect | log scale
  clusters.csv:
    title: Catch rates in each cluster of trips
    columns:
      cluster: &cluster Cluster of trips, from 1 in falling order of the species of the index
      species: Species, or the heading of its column in the logbook
      cpue: Catch rate | catch per 1,000 hooks, in the unit of the column
      share: &cluster_share Share of the hooks, without those of clusters of fewer than three vessels | fraction
  cluster_shares.csv:
    title: Share of each cluster in the hooks of each year
    columns: {year: *year, cluster: *cluster, share: *cluster_share}
  cluster_map.csv:
    title: Share of each cluster in the hooks of each square
    columns: {lat: *lat, lon: *lon, cluster: *cluster, share: *cluster_share}
  targeting_series.csv:
    title: Index of the primary model with different numbers of clusters
    columns: {year: *year, clusters: Number of clusters, estimate: "Index | relative, with a mean of 1 over index.base_years or else all years"}
  gear.csv:
    title: Effects of numeric gear on the catch rate
    columns:
      <<: *limits
      gear: Gear, as the heading of its column in the logbook
      value: Value of the gear | the unit of its column
      estimate: Effect on the catch rate | multiple of the effect at the median
  turnover.csv:
    title: Turnover of the fleet
    columns:
      <<: *period
      active: Number of vessels that fished. A number below three is confidential, and is left empty
      joined: Number of vessels that joined the fleet. A number below three is left empty
      left: Number of vessels that left the fleet. A number below three is left empty
  gear_effects.csv:
    title: Effects of gear on the catch rate
    columns:
      <<: *limits
      gear: Gear, as the heading of its column in the logbook
      level: Level of the gear
      share: Share of the hooks, without those of levels that fewer than three vessels used | fraction
      estimate: Effect on the catch rate | multiple of the most used level
  correction_series.csv:
    title: The primary index under each assumption about fishing power
    columns: {year: *year, correction: *assumption, estimate: "Index | relative, with a mean of 1 over index.base_years or else all years"}
  correction.csv:
    title: Last value and trend of the primary index under each assumption about fishing power
    columns:
      <<: *limits
      correction: *assumption
      estimate: Index in the last year | relative, with a mean of 1 over index.base_years or else all years
      trend_estimate: Trend over all years | fraction per year
      trend_lower: Lower limit of the 95% interval of the trend | fraction per year
      trend_upper: Upper limit of the 95% interval of the trend | fraction per year
  fleet_ratios.csv:
    title: Catch rates of other fleets in the same cells as the first fleet
    columns:
      <<: *period
      fleet: Code of the other fleet
      cells: Number of common cells, in which both fleets reached the minimum effort
      ratio: Ratio of the catch rates, cpue / reference_cpue | ratio
      cpue: Catch rate of the other fleet. Cells are weighted by the harmonic mean of the hooks of the two fleets | fish per 1,000 hooks
      reference_cpue: Catch rate of the first fleet, with the same weights | fish per 1,000 hooks
      reference_hooks: Effort of the first fleet in the common cells | hooks

  # The mixed model, and checks of any model
  variance_components.csv:
    title: Variance components of the mixed model
    columns:
      term: Random term, or the residual
      variance: Variance | log scale
      sd: Standard deviation | log scale
      se: Standard error of the variance | log scale
      published: Variance in Chambers (2014), from other data | log scale
  area_month.csv: {title: Area by month effects of the mixed model, columns: {<<: *effect, area: *area, month: *month}}
  area_year.csv: {title: Area by year effects of the mixed model, columns: {<<: *effect, area: *area, year: *year}}
  lat_year.csv: {title: Latitude by year effects of the mixed model, columns: {<<: *effect, lat: *lat, year: *year}}
  effect_quantiles.csv:
    title: Random effects of the mixed model
    columns: {<<: *effect, term: Random term, level: Level of the term}
  influence_*.csv:
    title: Coefficients, distribution and influence of a fixed term
    columns:
      <<: *effect
      year: *year
      month: *month
      area: *area
      lat: *lat
      lon: *lon
      share: Share of the year's records at this level | fraction
      influence: Influence, the factor by which the distribution of the year's records multiplies its unstandardised CPUE | ratio
  checks.csv: &checks
    title: Checks of the mixed model
    columns:
      check: Name of the check
      result: Outcome. It is passed, flagged or not assessed
      finding: Finding
      limit: Limit beyond which the check is flagged
      next_step: Consequence of a flagged check
  gam_checks.csv: {<<: *checks, title: Checks of the delta GAM}
  field_checks.csv: {<<: *checks, title: Checks of the spatio-temporal model}
  sets_checks.csv: {<<: *checks, title: Checks of the model of single sets}
  tweedie_checks.csv: {<<: *checks, title: Checks of the Tweedie model}
  tree_checks.csv: {<<: *checks, title: Checks of the tree model}
  headline_flags.csv: {<<: *checks, title: Checks of the primary model}
  fit.csv:
    title: Observed and fitted CPUE of the primary model
    columns:
      year: *year
      observed: Observed CPUE, as the total catch over the total effort of what was fitted | catch per 1,000 hooks
      fitted: Fitted CPUE, as the total fitted catch over the same effort | catch per 1,000 hooks
  residuals_by_effort.csv:
    title: Residuals of the primary model by effort
    columns:
      group: Tenth of the fitted rows, from 1 for those with the fewest hooks. Rows with equal hooks are in one group
      mean: Mean residual | residual standard deviations
      se: Standard error of the mean, which allows for dependence within a square | residual standard deviations
  terms.csv:
    title: Steps and influence of the terms of the primary model
    columns:
      year: *year
      step: Step. It is nominal CPUE, the terms that were added, or the correction for catchability
      estimate: Index after the step. The last is the primary index, and simpler models have point estimates | relative
      influence: Influence of the added terms in the whole model | multiplier of CPUE
  retrospective.csv:
    title: Retrospective analysis
    columns: {year: *year, last_year: Last year of the data that were used, estimate: *point}
  retrospective_errors.csv:
    title: Retrospective errors
    columns:
      year: Last year of the data that were used
      relative_error: Relative error of the index in that year, compared with the index from all years | fraction

  # Indices and comparisons
  indices.csv: {title: Indices of the mixed model, columns: *index}
  changes.csv:
    title: The primary index in the last year, and its recent changes
    columns:
      <<: *limits
      quantity: Quantity
      estimate: Estimate | relative for the index, a fraction for a change, and a fraction per year for the trend
  inflated.csv:
    title: The primary index in the last year, and its recent changes, with inflated intervals
    columns:
      <<: *limits
      quantity: Quantity
      estimate: Estimate | relative for the index, a fraction for a change, and a fraction per year for the trend
      lower_inflated: Lower limit of the inflated 95% interval | as the estimate
      upper_inflated: Upper limit of the inflated 95% interval | as the estimate
  index_changes.csv:
    title: Change in the primary index between any two years
    columns: {<<: *limits, start: Earlier year, end: Later year, estimate: "Relative change, end / start - 1 | fraction"}
  area*_change.csv:
    title: The latest or the largest annual change of Constant Squares, by area
    columns:
      area: *area
      previous: The area's part of the index in the year before the change | relative
      last: The area's part of the index in the year of the change | relative
      contribution: The area's contribution to the change of the whole index | percentage points
  indices_by_area.csv:
    title: Constant Squares of the primary model by area
    columns:
      <<: *limits
      year: *year
      area: *area
      estimate: Part of the index. In each year the areas add up to Constant Squares | relative
      share: Share of the year's index | fraction
  indices_by_age.csv:
    title: The primary series for each age group
    columns: {<<: *index, ages: "Age group, as in the setting index.ages | years"}
  unfished.csv:
    title: Spatial coverage by year
    columns:
      year: *year
      fished: Number of cells fished (5-degree squares by month), or of strata if the data have no longitude
      unfished_cell_share: Share from unfished cells. In this file it is the share of the primary series, whereas in other files
        it is the share of Constant Squares | fraction
  weights.csv:
    title: The fished area by year
    columns:
      year: *year
      mean_weight: Mean Variable Squares weight, over the strata that have one | as the area weights
      sum_of_weights: Sum of the Variable Squares weights | as the area weights
      unfished_share: Share from unfished strata. It is the part of the mixed model's Constant Squares index that comes from
        strata (month, area and latitude band) without any record in that year. It is not comparable with the column of this
        name in gam_index.csv and field_index.csv, which counts cells; use unfished_cell_share for that | fraction
      unfished_cell_share: *cell_share
  assumptions.csv:
    title: The effect of each assumption on the primary index
    columns:
      assumption: Alternative assumption
      kind: Kind of assumption. It is weighting, correction, creep, model or case
      last_difference: Difference from the primary index in the last year | fraction
      trend: Trend over the last ten years | fraction per year
      trend_difference: Difference from the trend of the primary index | fraction per year
  sensitivity.csv:
    title: Sensitivity of the primary index, in point estimates
    columns: &sensitivity
      case: Case
      last_year: Index in the last year, as a point estimate | relative
      last_difference: Difference in the last year, relative to the first row | fraction
      largest_difference: Largest difference in any year, relative to the first row and without its sign | fraction
      last_change: Latest yearly change | fraction
  sensitivity_differences.csv: {title: Sensitivity of the primary index as the paper states it, columns: *sensitivity}
  sensitivity_series.csv:
    title: The primary index in each sensitivity case
    columns:
      year: *year
      case: Case
      estimate: Index, as a point estimate | relative, scaled to this paper's index over the years that they share
  weighted.csv: {title: The indices and other series, columns: *beside}
  recent.csv: {title: The indices and other series in the later years, columns: *beside}
  models.csv: {title: The index with random and with fixed interactions, columns: *beside}
  other_series.csv: {title: The primary index and other series, columns: *beside}
  primary_agreement.csv: {title: Agreement of the primary index with other series, columns: *agreement}
  series_agreement.csv: {title: Agreement of the primary model with other series of the same weighting, columns: *agreement}
  agreement.csv: {title: Agreement of the mixed model with other series, columns: *agreement}
  strata_not_estimable.csv:
    title: Strata that the fixed-effects model cannot estimate
    columns: {year: *year, month: *month, area: *area, lat: *lat}
  share_not_estimable.csv:
    title: Share of the fixed-effects index from strata that it cannot estimate
    columns: {year: *year, cs: Share of Constant Squares | fraction, vs: Share of Variable Squares | fraction}
  steps.csv:
    title: The index as terms are added to the model
    columns: {year: *year, step: Step. It is nominal CPUE or the term that was added, estimate: *point}
  revision.csv:
    title: Revision since the previous paper
    columns:
      year: *year
      previous: Index in the previous paper | relative, with a mean of 1 over the base years, or else all years, of both papers
      current: Index in this paper | relative, with a mean of 1 over the base years, or else all years, of both papers
      revision: Revision, current / previous - 1 | fraction
  changed_settings.csv:
    title: Settings and inputs that differ from the previous paper
    columns: {setting: Setting, previous: Value in the previous paper, current: Value in this paper}
  changed_data.csv:
    title: Years whose data differ from the previous paper
    columns:
      year: *year
      records_previous: Number of records in the previous paper
      hooks_previous: Effort in the previous paper | hooks
      catch_previous: Catch in the previous paper | fish
      records_current: Number of records in this paper
      hooks_current: Effort in this paper | hooks
      catch_current: Catch in this paper | fish

  # The model of single sets
  sets_indices.csv: {title: Indices of the model of single sets, columns: *indices_of_cells}
  sets_index.csv: {title: The index of the model of single sets and of the primary model, columns: {method: *method, <<: *index}}
  sets_parameters.csv:
    title: Parameters of the model of single sets
    columns:
      term: Parameter. It is the Tweedie power or dispersion, the effective degrees of freedom (edf), the residual variance of
        log CPUE, the ratio of the jackknife's standard errors to the model's, or the number of sets or of squares
      value: Estimate
  sets_coefficients.csv:
    title: Fixed effects of the model of single sets
    columns:
      part: &sets_part Part of the model. It is tweedie, or presence or positive for a delta-lognormal model
      term: &sets_term Term of the formula
      level: &sets_level Level of a factor. Those that fewer than three vessels used are left out
      estimate: Coefficient. A factor is relative to its first level, and a number is centred at its median | log scale, or logit
        scale for presence
      se: Standard error, which is not inflated | as the estimate
  sets_terms.csv:
    title: The terms of the model of single sets, added one at a time
    columns:
      part: *sets_part
      term: Term that is added
      edf: Effective degrees of freedom of the model up to this term
      deviance_explained: Deviance explained by the model up to this term | fraction
      aic: AIC of the model up to this term, given its random effects and smoothing parameters
      sd: Standard deviation of a random effect in the full model | log scale, or logit scale for presence
  sets_effects.csv: &sets_effects
    title: Effects of the terms of the model of single sets
    columns:
      part: *sets_part
      term: *sets_term
      kind: Kind of effect. It is levels, a curve, a surface, or the distribution of the effects of many levels
      level: *sets_level
      x_name: First variable of a curve or a surface
      x: Value of the first variable | as in the data, with south negative and longitude unbroken
      y_name: Second variable of a surface
      y: Value of the second variable | as in the data, with south negative and longitude unbroken
      estimate: Effect | log scale, or logit scale for presence
      lower: Lower limit of the 95% interval, or of a class of a distribution | as the estimate
      upper: Upper limit of the 95% interval, or of a class of a distribution | as the estimate
      count: Number of levels in a class of a distribution
  sets_presence.csv: {<<: *sets_effects, title: Effects of the terms on the probability of a catch}
  sets_missing.csv:
    title: Sets that the model of single sets leaves out
    columns: {year: *year, sets: Number of sets with a missing value of a variable of the formula}
  sets_without.csv:
    title: The index with and without terms that may be made from the catch
    columns: {year: *year, with: Index of the full formula | relative, without: Index without those terms | relative}
  sets_steps.csv:
    title: Steps and influence of the terms of the model of single sets
    columns:
      year: *year
      step: Step. It is nominal CPUE, the terms that were added, or the correction for catchability
      estimate: Index after the step, as a point estimate | relative
      influence: Influence of the added terms in the whole model | multiplier of CPUE

  # The delta GAM and the spatio-temporal model
  gam_indices.csv: {title: Indices of the delta GAM, columns: *indices_of_cells}
  field_indices.csv: {title: Indices of the spatio-temporal model, columns: *indices_of_cells}
  gam_index.csv: {title: The index of the delta GAM and of other methods, columns: *index_and_share}
  field_index.csv: {title: The index of the spatio-temporal model and of other methods, columns: *index_and_share}
  gam_surface.csv:
    title: CPUE predicted by the delta GAM
    columns: &surface {year: *year, month: *month, lat: *lat, lon: *lon, cpue: "Predicted CPUE | fish per 1,000 hooks"}
  field_surface.csv: {title: CPUE predicted by the spatio-temporal model, columns: *surface}
  gam_parameters.csv:
    title: Parameters of the delta GAM
    columns:
      term: Parameter. It is the number of cells, the effective degrees of freedom (edf) of a part, or the residual variance
        of log CPUE
      value: Estimate
  field_parameters.csv:
    title: Parameters of the spatio-temporal model
    columns:
      term: Parameter. The standard deviations sd_season and sd_drift are those of the seasonal and annual spatial effects,
        rho is a correlation between months or years, kappa is the exponent of effort, and objective is the negative log-likelihood
      value: Estimate | degrees for a range, and log scale for a standard deviation
      se: Standard error | as the estimate
  gam_smooths.csv:
    title: Smooth terms of the delta GAM
    columns:
      part: &part Part of the model. It is presence (whether there is catch) or positive (log CPUE where there is)
      smooth: Variables of the smooth
      edf: Effective degrees of freedom
      limit: Maximum degrees of freedom
      near_limit: Whether the smooth is close to that maximum
  gam_effects.csv:
    title: Partial effects in the delta GAM
    columns:
      <<: *limits
      part: *part
      variable: Variable
      value: Value of the variable | hooks, month, degrees south or degrees east
      estimate: Partial effect | logit scale for presence, and log scale for positive
  gam_runaway.csv:
    title: Extreme extrapolations of the delta GAM
    columns:
      year: *year
      cells: Number of cells that are predicted above the highest CPUE observed
      share: Share of the Constant Squares index from those cells | fraction
  field_cv.csv:
    title: Uncertainty of the CPUE predicted by the spatio-temporal model
    columns: {year: *year, lat: *lat, lon: *lon, cv: Coefficient of variation of the mean over months | fraction}
  field_distribution.csv:
    title: Centre of gravity and area occupied
    columns:
      <<: *limits
      year: *year
      measure: Quantity. It is the longitude or latitude of the centre of gravity, or the share of the domain that is occupied
      estimate: Estimate, the mean of the draws | degrees east, degrees south or a fraction

  # Tests on withheld data
  methods.csv: {title: The index of each method, columns: {year: *year, method: *method, estimate: "Index | relative, with a mean of 1 over index.base_years or else all years"}}
  methods_by_year.csv:
    title: The index of each method, with intervals
    columns:
      <<: *limits
      year: *year
      method: *method
      estimate: Index. It is the series that index.series chooses. A method without draws has no interval | relative, with a mean
        of 1 over the years
  recent_trends.csv: {title: Recent changes in the index of each method, columns: *recent}
  summary_methods.csv: {title: Recent changes in the index of each model, columns: *recent}
  test_verdicts.csv:
    title: Verdicts of the tests on withheld data
    columns:
      name: Comparison
      margin: Margin within which two scores are similar | as the score in backtest.csv
      runs: Number of folds or trials
      best: Best method, named as in methods.csv
      similar: List of the methods that are similar to the best
      rank: Rank of the primary model, or 0 if it was not tested
      among: Number of methods
      leads: Whether the primary model is the best or similar to it
      behind_runs: Number of folds or trials in which the primary model is behind the best method
      nominal: Whether nominal CPUE is better than the primary model, similar or worse
      nominal_runs: Number of folds or trials in which those two are in the same order as in the whole test
  test_ranks.csv:
    title: Ranks in the tests on withheld data, by the rule of 0.4.0
    columns:
      name: Test
      primary: Rank of the primary model
      nominal: Whether nominal CPUE is better than the primary model, similar or worse
      best: Best method, named as in methods.csv
      equals: List of the methods that are similar to the best
  backtest.csv:
    title: Scores in the tests on withheld data
    columns:
      method: *method
      measure: Measure. Cross-validation gives deviance (mean Tweedie deviance) and ratio (mean predicted / mean observed).
        The contraction test gives the error (root mean square) and yearly trend of log(estimate / observed), and drift (the
        relative change in that ratio from the first years to the last). The data-reduction test gives replay_error,
        replay_bias and interval_ratio, as in replay_trials.csv
      value: Score | deviance, a ratio, or a fraction
  backtest_folds.csv:
    title: Cross-validation by fold
    columns: {fold: Number of the fold, method: *method, deviance: Mean Tweedie deviance of the withheld records}
  backtest_extent.csv:
    title: Cells in the contraction test
    columns: {year: *year, series: Cells that are counted. They are all that were fished or those that the test keeps, count: Number of cells}
  backtest_map.csv:
    title: Squares kept in the contraction test
    columns: {year: *year, lat: *lat, lon: *lon, months_kept: Number of months kept}
  backtest_series.csv:
    title: Series in the contraction test
    columns:
      year: *year
      method: Method, as in methods.csv. The series truth is the observed CPUE of all records
      estimate: Predicted CPUE of all records, summed by area | relative, with a mean of 1 over the years
  replay_map.csv:
    title: Squares in one year of the data-reduction test
    columns: {panel: Title of the map, lat: *lat, lon: *lon, months: Number of months fished}
  replay_misses.csv:
    title: Errors in the data-reduction test
    columns:
      method: *method
      trial: *trial
      year: Year that was reduced
      miss: Error, log(predicted / observed total) minus its mean in the years that were not reduced | log scale
      move: Change in Constant Squares, log(index from the reduced data / index from all data) | log scale
      foreseen: Expected variance of that change, according to the model's intervals | log scale
  replay_trials.csv:
    title: Scores in each trial of the data-reduction test
    columns:
      method: *method
      trial: *trial
      replay_error: Root mean squared error | log scale
      replay_bias: Mean error | log scale
      interval_ratio: Ratio of the observed to the expected change. Above 1, the standard errors are too small | ratio

  # Model structures
  structures.csv:
    title: Series under each model structure
    columns:
      year: *year
      model: Model structure. The series raw and raw_hauls are yearly means of the records
      weighting: Area weighting. It is unweighted, cs (Constant Squares), vs (Variable Squares), w0.8 or w0.5
      estimate: Index, as a point estimate | relative, with a mean of 1 over the years
      data: &data Data set. It is cells (5-degree squares by month) or a name in the setting hauls
  structures_compared.csv: {title: Comparison of the model structures, columns: *structures}
  vessel_models_*.csv: {title: Comparison of the models with a vessel term, columns: *structures}
  structure_unweighted.csv:
    title: The unweighted series of each model structure
    columns: {year: *year, model: Model structure, estimate: "Index, as a point estimate | relative, with a mean of 1 over the years"}
  vessel_data.csv: {title: The data of the vessel models, columns: &items {data: *data, item: Property of the data or the fit, value: "Value, as it is printed"}}
  squares_fished.csv:
    title: Squares fished by year
    columns: {year: *year, squares: Number of squares with records, square_months: Number of combinations of square and month}
  cpue_by_factor.csv: {title: Mean CPUE by year and factor, columns: {<<: *by_factor, cpue: &mean "Mean CPUE of the records | fish per 1,000 hooks"}}
  hooks_by_factor.csv: {title: Effort by year and factor, columns: {<<: *by_factor, hooks: Effort | millions of hooks}}
  cpue_by_month.csv: {title: Mean CPUE by month and area, columns: {month: *month, area: *area, cpue: *mean}}

  # Tweedie models. The number in a name is 0 for the cells, and counts the data sets of sets or hauls from 1
  tweedie_indices.csv: {title: Indices of the Tweedie model, columns: *index}
  tweedie_data.csv: {title: The data of the Tweedie models of sets or hauls, columns: *items}
  tweedie_variances.csv:
    title: Variance components of the Tweedie mixed models
    columns:
      data: *data
      model: *catch_model
      term: Random term. The row residual is the dispersion
      variance: Variance | log scale
      se: Standard error of the variance | log scale
  tweedie_parameters_*.csv:
    title: Parameters of the Tweedie models
    columns:
      model: *catch_model
      term: Parameter. It is the variance of a random term, the dispersion (residual) or the Tweedie power
      estimate: Estimate
      se: Standard error
  tweedie_series_*.csv:
    title: Standardised series of the catch models
    columns:
      <<: *catch_rate
      model: *catch_model
      population_average: Population average, the mean over the random effects | as the estimate
      eta: Linear predictor | scale of the link
      se: Standard error of the linear predictor | scale of the link
  tweedie_strata_*.csv:
    title: Standardised series by stratum
    columns: {<<: *catch_rate, stratum: Stratum, marginal: Catch rate without the stratum by year effect | as the estimate}
  tweedie_stratum_year_*.csv: {title: Stratum by year effects, columns: *stratum_effects}
  tweedie_histogram_*.csv: {title: Stratum by year effects, columns: *stratum_effects}
  tweedie_effects_*.csv:
    title: Random effects of a Tweedie mixed model
    columns: {<<: *effect, term: Random term, level: Number of the level. Names are not published}
  tweedie_zeros_*.csv:
    title: Zero catches by year
    columns: {year: *year, observed: Observed share of zeros | fraction, expected: Expected share of zeros | fraction}
  tweedie_power_*.csv:
    title: Profile of the Tweedie power
    columns: {power: Tweedie power, glm_log: Extended quasi-deviance of the GLM, glmm_pql: Extended quasi-deviance of the mixed model}
  tweedie_link_*.csv:
    title: Profile of the link function
    columns: {theta: Power of the link. At 0 it is the log link, deviance: Deviance}

  # Bagged trees
  tree_errors.csv: {title: Mean errors of the trees, columns: *tree_errors}
  tree_errors_by_replicate.csv: {title: Errors of the trees in each test half, columns: *tree_errors}
  tree_series.csv:
    title: Yearly CPUE from the trees
    columns:
      <<: *tree_yearly
      series: Series. It is all, unfished or fished_expected (those cells at expected effort), fished_observed (fished cells at
        observed effort), nominal (total catch / total effort) or nominal_mean (mean observed CPUE)
      estimate: Mean CPUE | fish per 1,000 hooks
  tree_ratios.csv:
    title: Ratios between the yearly series of the trees
    columns:
      <<: *tree_yearly
      series: Ratio. The words expected and observed mean fished cells at that effort, and unfished means unfished cells
      estimate: Ratio of mean CPUE | ratio
  tree_index.csv:
    title: The index of the trees and of the mixed model
    columns:
      year: *year
      series: Series. It is trees, or the mixed model's cs (Constant Squares) or vs (Variable Squares)
      estimate: *compared
  tree_shuffles.csv:
    title: Mean ratio of CPUE in fished to unfished cells
    columns:
      <<: *tree_run
      all_data: Ratio with all the data, as a geometric mean over the years | ratio
      mean: Mean ratio over the test halves | ratio
      lowest: Lowest ratio of any test half | ratio
      highest: Highest ratio of any test half | ratio
      years: Number of years for which every fit gives a ratio
  tree_null.csv:
    title: Ratio of CPUE in fished to unfished cells
    columns:
      year: *year
      observed: Ratio in the observed data, in the first test half | ratio
      lower: Lower end of the range in shuffles 1 and 2. With 80 or more test halves it is the 2.5% quantile | ratio
      upper: Upper end of the range in shuffles 1 and 2. With 80 or more test halves it is the 97.5% quantile | ratio
  tree_deciles.csv:
    title: Deciles of the probabilities from the trees
    columns:
      stage: Stage. It is effort (whether a cell is fished) or catch (whether there is catch)
      vote: Majority vote of the trees
      percentile: Percentile | per cent
      probability: Predicted probability | fraction

  # Simulation
  validation.csv:
    title: Scores of the methods in the simulation
    columns:
      scenario: *scenario
      method: *simulated_method
      trend_bias: Bias in the trend, the slope of log(estimate / true abundance) | fraction per year
      error: Root mean squared error of log(estimate / true abundance) | log scale
      coverage: Coverage, the share of 95% intervals that contain the true abundance | fraction
      trend_bias_mc_error: Monte Carlo error of the bias | fraction per year
      error_mc_error: Monte Carlo error of the root mean squared error | log scale
      coverage_mc_error: Monte Carlo error of the coverage | fraction
      replicates: Number of replicates
  validation_summary.csv:
    title: The least favourable result of each method, by the rule of 0.4.0
    columns: &least_favourable
      method: *simulated_method
      bias: Largest bias in the trend | fraction per year
      scenario: Scenario with that bias
      biased: Number of scenarios with a bias above twice its Monte Carlo error
      worse: Number of scenarios whose error exceeds that of nominal CPUE by more than twice its Monte Carlo error
      coverage: Lowest coverage of the 95% intervals | fraction
  validation_verdicts.csv:
    title: The least favourable result of each method, over the scenarios with constant catchability
    columns:
      <<: *least_favourable
      biased: Number of scenarios with a bias above twice the median Monte Carlo error of all series
      worse: Number of scenarios whose error exceeds that of nominal CPUE by more than twice the median Monte Carlo error
  validation_series.csv:
    title: Simulated indices relative to the true abundance
    columns: {scenario: *scenario, year: *year, method: *simulated_method, ratio: "Ratio of estimate to true abundance, as a mean over the replicates | ratio"}
