version: 2

models:
  - name: stg_stativ
    description: A row a person and year in STATIV.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: year, description: '{{ doc("year") }}'}
      - {name: residence_ground, description: '{{ doc("residence_ground") }}'}
      - {name: workplace_municipality, description: Where the workplace is.}
      - {name: employed, description: '{{ doc("employed") }}'}
      - {name: studying, description: "Takes part in studies, by STATIV."}
      - {name: job_seeker, description: Registered with the employment service.}
      - {name: job_seeker_days, description: Days registered with the employment service.}
      - {name: sfi, description: Studies Swedish for immigrants.}
      - {name: upper_secondary, description: In upper secondary school.}
      - {name: upper_secondary_graduate, description: Finished upper secondary school in the year.}
      - {name: stativ_trace, description: '{{ doc("stativ_trace") }}'}

  - name: stg_iot
    description: A row a person and year in the income register. Empty amounts are 0.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: year, description: '{{ doc("year") }}'}
      - {name: coordination_number, description: '{{ doc("coordination_number") }}'}
      - {name: work_income, description: '{{ doc("work_income") }}'}
      - {name: earned_income, description: "Total earned income (sammanräknad förvärvsinkomst), in SEK."}
      - {name: service_income, description: "Income from service (inkomst av tjänst), in SEK."}
      - {name: guarantee_pension, description: "Guarantee pension, in SEK."}
      - {name: study_support, description: '{{ doc("study_support") }}'}
      - {name: social_assistance, description: "Social assistance, in SEK."}
      - {name: introduction_benefit, description: "Introduction benefit for refugees, in SEK."}
      - {name: tax_free_benefits, description: '{{ doc("tax_free_benefits") }}'}
      - {name: interest_income, description: '{{ doc("interest_income") }}'}
      - {name: disposable_income, description: "Disposable income, in SEK."}
      - {name: automatic_zero_assessment, description: '{{ doc("automatic_zero_assessment") }}'}
      - {name: guarantee_only, description: '{{ doc("guarantee_only") }}'}
      - name: work_or_support
        description: >
          Has income from work, study support, social assistance or introduction benefit.
      - name: own_income_trace_2015
        description: >
          Has work, support or any earned income, which is a trace in the 2015 model.
      - name: own_income_trace_2018
        description: >
          As `own_income_trace_2015`, but a guarantee pension alone is no trace.
      - {name: own_income_trace, description: '{{ doc("own_income_trace") }}'}
      - {name: income, description: '{{ doc("income") }}'}

  - name: stg_rtb__households
    description: A row a household member and year.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: year, description: '{{ doc("year") }}'}
      - {name: household_id, description: The household.}
      - {name: household_type, description: "`single`, `couple` or `other`."}
      - {name: household_position, description: '{{ doc("household_position") }}'}
      - {name: close_relative, description: Has a close relative in the household.}

  - name: stg_apartments
    description: A row a dwelling and year. An area of 0 is unknown.
    columns:
      - {name: dwelling_id, description: '{{ doc("dwelling_id") }}'}
      - {name: year, description: '{{ doc("year") }}'}
      - {name: floor_area, description: In m². Empty if unknown.}

  - name: stg_higher_education
    description: A row a course. Identical rows are separate courses.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: year, description: '{{ doc("year") }}'}
      - {name: term, description: "1 is spring, 2 autumn."}
      - {name: study_municipality, description: Where the course is given.}
      - {name: distance, description: A distance course.}
      - {name: credits, description: The course's credits.}

  - name: stg_cross_border
    description: A row a person and year with the main wage from another Nordic country.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: stg_school
    description: A row a pupil and year in compulsory school.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: stg_labour_market
    description: A row a person and year attached to the labour market.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: year, description: '{{ doc("year") }}'}

  - name: stg_permits
    description: A row a residence permit. A permanent one has no expiry year.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: granted_year, description: The year in which the permit was granted.}
      - {name: expiry_year, description: The year in which it expires. Empty for a permanent one.}

  - name: stg_impulses
    description: A row a tip about an address. The flag stays empty where the caseworker's text has to decide.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: address_changed, description: '{{ doc("address_changed") }}'}
      - {name: action_text, description: '{{ doc("action_text") }}'}
      - {name: year, description: The year in which it came in.}

  - name: stg_vehicles
    description: A row a vehicle and year.
    columns:
      - {name: vehicle_id, description: The vehicle.}
      - {name: year, description: '{{ doc("year") }}'}
      - {name: person_id, description: The owner.}
      - {name: coordination_number, description: '{{ doc("coordination_number") }}'}
      - {name: car_in_traffic, description: A passenger car that is registered as in traffic.}

  - name: stg_documents
    description: A row a passport, ID card or driving licence.
    columns:
      - {name: person_id, description: '{{ doc("person_id") }}'}
      - {name: kind, description: "`passport`, `id_card` or `driving_licence`."}
      - {name: collection_date, description: When it was collected.}
      - {name: collection_municipality, description: Where it was collected. Empty for one collected abroad.}
      - {name: collected_in_the_country, description: "It has a municipality, or the year's documents have none."}
      - {name: year, description: The year in which it was collected.}
