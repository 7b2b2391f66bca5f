version: 2

models:
  - name: counties
    description: A row a municipality in which anyone is registered in any year, with its county.
    config: {meta: {group: person_years}}
    columns:
      - {name: municipality, description: The municipality's code.}
      - {name: municipality_name, description: "Its name, if `regions` has one."}
      - name: county
        description: >
          Its declared parent, else the longest listed code that its own begins with and where nobody is ever
          registered, else its own code.
      - {name: county_name, description: "The county's name, if `regions` has one."}

  - name: int_regional_transitions
    description: >
      The registered by where they were at the start and the end of a year, in the years that `regional_cells`
      holds.
    config: {meta: {group: projection}}
    columns:
      - {name: origin, description: The municipality at the end of the year before. Empty if not registered.}
      - {name: destination, description: The municipality at the end of the year. Empty if not registered.}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: age, description: '{{ doc("age") }}'}
      - {name: transition, description: "`stay`, `move`, `birth`, `death`, `immigration` or `emigration`."}
      - {name: persons, description: Their number.}
      - {name: year, description: '{{ doc("year") }}'}

  - name: regional_cells
    description: >
      A row a municipality, year, sex and age: the population and its changes since the year before, for the
      projection. Only years that `national` covers and `regional_population` does not are built. The flows
      mean something only where the population covers the year before, and events the year itself.
    config: {meta: {group: projection}}
    columns:
      - {name: region, description: The municipality's code.}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: age, description: '{{ doc("age") }}'}
      - {name: population, description: Registered at the end of the year.}
      - {name: births, description: "Born in the year, registered at its end, and not an immigrant."}
      - {name: deaths, description: "Gone from the register, with a death in the year or the year before."}
      - {name: in_same_county, description: Moved in from another municipality in the county.}
      - {name: in_other_county, description: Moved in from another county.}
      - {name: immigration, description: New in the register in any other way.}
      - {name: out_same_county, description: Moved out to another municipality in the county.}
      - {name: out_other_county, description: Moved out to another county.}
      - {name: emigration, description: Gone from the register in any other way.}
      - {name: year, description: '{{ doc("year") }}'}
