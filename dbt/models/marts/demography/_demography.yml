version: 2

models:
  - name: migrant_years
    description: >
      A row a foreign-born person and year, registered or leaving, with their exposure and events. It holds the
      study ages (`in_study`) and the one above, which an indicator reads.
    config: {meta: {group: demographic_bias}}
  - name: migrant_traces
    description: A row for each of those without personal income, with their other traces and three measures.
    config: {meta: {group: demographic_bias}}
  - name: migrant_panel
    description: >
      A row a person and year around each year in which `register_trace` holds (`judged`), with everything that
      the longitudinal indicators read.
    config: {meta: {group: demographic_bias}}
  - name: migrant_counts
    description: The study population of each year, counted once by sex and age and once by birth country.
    config: {meta: {group: demographic_bias}}
  - name: swedish_born_counts
    description: The exposure, deaths and children of the Swedish-born of the study ages, by year, sex and age.
    config: {meta: {group: demographic_bias}}
