# The estimates against the truth.

scores:
  - that: no method misses more absentees than there are
    never: select year, method from {batch} where false_negatives not between 0 and truth or false_positives < 0
    show: true
  - that: a method that counts persons is off by its false positives less its false negatives
    never: >
      select year, method from {batch} where method not in ('presence', 'audited') and bias != false_positives - false_negatives
    show: true

score_summary:
  - that: each method's errors are the sum of its years'
    never: >
      select method from {batch}
      join (select method, sum(misclassified) as errors from scores group by method) using (method)
      where misclassified is distinct from errors
    show: true

error_scores:
  - that: an empty estimate says why
    never: select year, error from {batch} where estimate is null and note is null
    show: true

migrant_scores:
  - that: no measure misses more absentees than there are
    never: select year, method from {batch} where false_negatives not between 0 and truth or false_positives < 0
    show: true
  - that: a measure classes no more of the registered than of the study population
    never: select year, method from {batch} join migrant_overcoverage using (year, method) where estimate > overcovered
    show: true

migrant_score_summary:
  - that: each measure's errors are the sum of its years'
    never: >
      select method from {batch}
      join (select method, sum(misclassified) as errors from migrant_scores group by method) using (method)
      where misclassified is distinct from errors
    show: true

address_scores:
  - that: no submodel finds more wrong addresses than it has persons, or than there are
    never: select year, component from {batch} where correct > least(persons, truth)
    show: true
  - that: a wider submodel finds all that a narrower one does
    never: >
      select year, component from {batch} as wide join address_scores as narrow using (year, component)
      where narrow.submodel < wide.submodel and narrow.correct > wide.correct
    show: true

address_score_summary:
  - that: each submodel's finds are the sum of its years'
    never: >
      select component from {batch}
      join (select component, submodel, sum(correct) as found from address_scores group by all)
        using (component, submodel)
      where correct is distinct from found
    show: true
