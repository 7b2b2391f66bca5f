version: 2

models:
  - name: int_stock_changes
    description: >
      A row a person and year who entered or left the registered population since the year before, or whose
      sex or year of birth changed.
    config: {meta: {group: data_quality}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: birth_year, description: '{{ doc("birth_year") }}'}
      - {name: swedish_born, description: Born in Sweden. Empty if the country is unknown.}
      - {name: gone, description: "Registered at the end of the year before, and not of this one."}
      - {name: arrived, description: "Registered at the end of this year, and not of the one before."}
      - {name: sex_changed, description: The registered sex differs from the year before.}
      - {name: birth_year_changed, description: The registered year of birth differs from the year before.}
      - {name: year, description: '{{ doc("year") }}'}

  - name: int_departed_but_registered
    description: A row a person and year who died or emigrated in it, and is still registered at its end.
    config: {meta: {group: data_quality}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: died, description: '{{ doc("died") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: history_counts
    description: A row a year and measure, counting each flow and each kind of contradictory history.
    config: {meta: {group: data_quality}}
    columns:
      - {name: year, description: '{{ doc("year") }}'}
      - name: measure
        description: >
          A flow, such as `births` or `aged_in`, or a contradiction, such as `gone_without_event`.
      - {name: persons, description: "Events for a flow, and persons for a contradiction."}
