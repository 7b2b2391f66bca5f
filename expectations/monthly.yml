# The monthly editions, before they are rounded. Each table here also has the column `edition`.

monthly.counts:
  - that: no month and measure is in an edition twice
    unique: [edition, month, measure]
  - that: the counts add up to the events that were reported in time for the edition
    never: >
      with editions as (
        select edition, last_day(cast(edition || '-01' as date)) as ends, sum(count) as events
        from {batch} where measure != 'impulse' group by edition
      ),
      days as (
        select last_day(date) as ends, coalesce(reported_date, date) as reported, count(*) as events
        from raw.events group by all
      )
      select 1
      from editions
      left join days
        on days.ends <= editions.ends
        and days.reported <= editions.ends + {{ settings.undercoverage.wait_days }}
      group by editions.edition, editions.events
      having editions.events != coalesce(sum(days.events), 0)
  - that: the month does not have far fewer events than the twelve before it
    never: >
      with totals as (
        select edition, month, sum(count) as events,
          row_number() over (partition by edition order by month desc) as recency
        from {batch} where measure != 'impulse' group by edition, month
      ),
      compared as (
        select edition, max(events) filter (where recency = 1) as latest,
          avg(events) filter (where recency between 2 and 13) as usual
        from totals group by edition
      )
      select edition as month, usual, latest from compared
      where usual - latest > greatest(
        {{ settings.quality.month_drop }} * usual, {{ settings.quality.standard_errors }} * sqrt(usual)
      )
    says: "{month} has {change} events than the mean of the twelve months before it"
    values:
      change: change(usual, latest)
    blocking: false
    remedy: Ask whether the month is only partly delivered. Running it again publishes a new version.
  - that: the events were extracted after the month had ended
    never: >
      select distinct edition as month from {batch}
      where last_day(cast(edition || '-01' as date)) >= (select max(reported_date) from raw.events)
    says: No event was reported after the end of {month}
    blocking: false
    remedy: Late reports may be missing. Ask for an extract made after the wait.

monthly.late_notifications:
  - that: the late notifications add up to the revisions
    never: >
      select 1
      from (
        select edition, measure, count as events from {batch}
        union all select edition, measure, previous - revised from monthly.revisions
      )
      group by edition, measure having sum(events) != 0

monthly.revisions:
  - that: a revision raises an earlier month to the count that the edition gives
    never: >
      select 1
      from {batch} as revisions
      left join monthly.counts as counts using (edition, month, measure)
      where revised <= previous or month >= edition or revised is distinct from counts.count
