version: 2

models:
  - name: life_signs
    description: A row a registered person and year with their packed signs of life, and a row a death.
    config: {meta: {group: over_coverage}}
