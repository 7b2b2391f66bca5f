version: 2

models:
  - name: undercovered
    description: A row a person, year and measure behind the components of under-coverage, but for late notifications.
    config: {meta: {group: under_coverage}}
    columns:
      - {name: measure, description: "`autumn_students`, `staying_students`, `short_term_migrants`, `income` or `vehicles`."}
      - {name: person_id, description: The person.}
      - {name: campus, description: The municipality in which a student's autumn course is given.}
      - {name: year, description: Calendar year.}
  - name: undercovered_cells
    description: The under-covered by what any year's registers know of them. It is empty unless the base is corrected.
    config: {meta: {group: under_coverage}}
    columns:
      - {name: year, description: Calendar year.}
      - {name: component, description: The component of under-coverage.}
      - {name: sex, description: 1 is men and 2 is women; empty if never registered.}
      - {name: municipality, description: "A student's campus, else the nearest registration, else a newborn's mother's."}
      - {name: birth_year, description: Year of birth; empty if never registered and not born in the country.}
      - {name: persons, description: Persons.}
