version: 2

models:
  - name: stg_rtb__population
    description: >
      A row a registered person and year. Empty flags are false, and an empty citizenship is unknown. Where
      families are not delivered, everyone is alone.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: year, description: '{{ doc("year") }}'}
      - {name: sex, description: '{{ doc("sex") }}'}
      - {name: birth_year, description: '{{ doc("birth_year") }}'}
      - {name: municipality, description: '{{ doc("municipality") }}'}
      - {name: dwelling_id, description: '{{ doc("dwelling_id") }}'}
      - {name: property_id, description: '{{ doc("property_id") }}'}
      - {name: family_id, description: '{{ doc("family_id") }}'}
      - {name: civil_status, description: '{{ doc("civil_status") }}'}
      - {name: birth_country, description: '{{ doc("birth_country") }}'}
      - {name: native_born, description: '{{ doc("native_born") }}'}
      - name: origin
        description: >
          0 native, 1 born abroad with the country's own or an unknown citizenship. Other citizens: 2 born in
          the country's region of the world, such as the Nordic countries, 3 European, 4 the rest.
      - {name: immigration_year, description: '{{ doc("immigration_year") }}'}
      - {name: address_status, description: '{{ doc("address_status") }}'}
      - {name: citizenship, description: '{{ doc("citizenship") }}'}
      - {name: protected, description: '{{ doc("protected") }}'}
      - {name: foreign_postal_address, description: '{{ doc("foreign_postal_address") }}'}

  - name: stg_rtb__events
    description: A row an event.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - name: event
        description: >
          `birth` (the child's), `death`, `immigration`, `emigration`, `domestic_move`, `civil_status` or
          `citizenship`.
      - {name: event_date, description: When it happened.}
      - {name: reported_date, description: When it was reported. Empty is on time.}
      - {name: mother_id, description: "For a birth, the mother."}
      - {name: year, description: The year of the event's date.}
      - {name: widowed, description: A change of civil status to Ä or EP.}
      - {name: to_unknown_address, description: A domestic move to an unknown address.}
      - {name: rtb_trace, description: Any event but being widowed or moved to an unknown address.}
