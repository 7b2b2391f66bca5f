version: 2

sources:
  - name: raw
    schema: raw
    description: >
      The delivery as intake stored it. A table that was not delivered is empty, and so is a column in the
      years it does not cover.
    tables:
      - name: population
      - name: events
      - name: stativ
      - name: iot
      - name: household
      - name: apartment
      - name: higher_education
      - name: cross_border
      - name: school
      - name: labour_market
      - name: permits
      - name: impulses
      - name: vehicles
      - name: documents
      - name: regions
      - name: truth_absent
      - name: truth_unregistered
      - name: truth_wrong_address
      - name: truth_wrong_attributes
      - name: price_base_amounts
        description: "The price base amounts: Sweden's, and any in the settings."
        columns:
          - {name: year, description: Calendar year.}
          - {name: sek, description: In SEK.}
