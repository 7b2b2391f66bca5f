version: 2

models:
  - name: int_stock_changes
    description: >
      A row a person and year who entered or left the registered population since the year before, or whose
      sex or year of birth changed.
    config: {meta: {group: data_quality}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: birth_country, description: '{{ doc("birth_country") }}'}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: birth_year, description: '{{ doc("birth_year") }}'}
      - {name: native_born, description: '{{ doc("native_born") }}'}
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

  - name: linkage_cells
    description: >
      The registered of each year by municipality, sex, age class and origin, and how many of them have a row in
      each register that should hold most persons of some ages. Each declared table has a column `in_NAME` too.
    config: {meta: {group: data_quality}}
    columns:
      - {name: municipality, description: '{{ doc("municipality") }}'}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: age_class, description: "The first age of 0-6, 7-15, 16-19, 20-24 and so on to 85 and over."}
      - {name: native_born, description: '{{ doc("native_born") }}'}
      - {name: registered, description: Persons registered on 31 December.}
      - {name: in_stativ, description: With a row in `stativ`.}
      - {name: in_iot, description: With a row in `iot`.}
      - {name: in_household, description: With a row in `household`.}
      - {name: in_school, description: With a row in `school`.}
      - {name: in_labour_market, description: With a row in `labour_market`.}
      - {name: year, description: '{{ doc("year") }}'}

  - name: register_sizes
    description: A row a register and year of the population in which it has rows.
    config: {meta: {group: data_quality}}
    columns:
      - {name: register, description: The input table.}
      - {name: row_count, description: Its rows in the year.}
      - {name: year, description: '{{ doc("year") }}'}
