version: 2

models:
  - name: undercovered
    description: A row a person, year and measure behind the components of under-coverage, but for late notifications.
    config: {meta: {group: under_coverage}}
    columns:
      - {name: measure, description: '{{ doc("undercoverage_measure") }}'}
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: campus, description: "For a student, the municipality of the autumn's studies."}
      - {name: year, description: '{{ doc("year") }}'}

  - name: undercovered_cells
    description: The under-covered by what any year's registers know of them.
    config: {meta: {group: under_coverage}}
    columns:
      - {name: year, description: '{{ doc("year") }}'}
      - name: component
        description: >
          `students`, `short_term_migrants`, `income`, `vehicles` or `late_notifications`.
      - {name: sex, description: '{{ doc("sex") }}'}
      - name: municipality
        description: >
          The campus, else where the person or their mother is registered in the nearest year. Empty if never.
      - {name: birth_year, description: '{{ doc("birth_year") }}'}
      - {name: persons, description: Persons in the cell.}
