version: 2

models:
  - name: life_signs
    description: A row a registered person and year, with what the presence model and the residency index read.
    config: {meta: {group: over_coverage}}
  - name: life_events
    description: A row a death, a permit granted, or a last permit lapsing, whether the person is registered or not.
    config: {meta: {group: over_coverage}}
