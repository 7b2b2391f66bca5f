version: 2

models:
  - name: truth_errors
    description: >
      In a simulated delivery, a row a person, year and true error of the register. Those outside a declared
      extract are left out. No estimate reads it.
    config: {meta: {group: scoring}}
    columns:
      - name: error
        description: "`absent`, `unregistered`, `wrong_address`, or `wrong_` and an attribute, such as `wrong_sex`."
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: year, description: '{{ doc("year") }}'}
