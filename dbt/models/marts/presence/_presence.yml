version: 2

models:
  - name: life_signs
    description: >
      A row a registered person and year. Beside these columns, each of the delivery's signs has a flag: `in_NAME` for a
      declared table. Where its register tells them, `__rows` (15 for more), `__level` (of the amount, 12 to a doubling,
      with 360 at 100) and `__month` (the last) follow. For a livelihood, `family_` has the same of another adult in
      the family.
    config: {meta: {group: over_coverage}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: age, description: "The year less the year of birth, within 0 to 120."}
      - {name: woman, description: The registered sex is 2.}
      - {name: married, description: "Married, or a registered partner."}
      - {name: protected, description: '{{ doc("protected") }}'}
      - name: background
        description: >
          0 native, 1 born abroad with the country's or an unknown citizenship, 2 a foreign citizen born in a
          neighbouring country, 3 another European citizen, 4 other. A child has the adults' highest.
      - name: stay
        description: >
          Years since the latest immigration, and 15 for longer or never. A child without one has the adults' latest.
      - {name: ground, description: "For residence: 1 work, 2 study, 3 family, 4 asylum, and 0 for none or any other."}
      - {name: others_in_family, description: "The family's other registered members, with 3 for more."}
      - {name: other_adult, description: One of them is an adult.}
      - {name: pupil_in_family, description: "One of them is a child with a sign of the kind `study`."}
      - {name: moved, description: "A domestic move to a known address is registered in the year."}
      - {name: moved_to_unknown_address, description: "A domestic move to an unknown address is registered in the year."}
      - {name: naturalised, description: "A change of citizenship is registered in the year."}
      - {name: gave_birth, description: "A birth in the year names the person as mother."}
      - {name: parish_address, description: "Registered in the parish, without a dwelling."}
      - {name: unknown_address, description: "Registered without a known address."}
      - {name: foreign_postal_address, description: '{{ doc("foreign_postal_address") }}'}
      - {name: immigrated, description: '{{ doc("immigrated") }}'}
      - name: emigrated
        description: >
          The year's last migration is an emigration, and yet the person is registered at its end.
      - {name: year, description: '{{ doc("year") }}'}

  - name: life_events
    description: A row a death, an emigration, a permit granted, or a last permit lapsing, whether the person is registered or not.
    config: {meta: {group: over_coverage}}
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: died, description: '{{ doc("died") }}'}
      - {name: emigration, description: '{{ doc("emigrated") }}'}
      - {name: permit_granted, description: A residence permit is granted in the year.}
      - name: permit_lapsed
        description: >
          A permit expires in the year, and none that is granted by then lasts longer.
      - {name: year, description: '{{ doc("year") }}'}
