with wanted as (
    select
        person_id,
        year,
        campus,
        case when measure = 'autumn_students' then 'students' else measure end as component
    from {{ ref('undercovered') }}
    where measure <> 'staying_students'
    union all
    select
        person_id,
        year,
        null as campus,
        'late_notifications' as component
    from {{ ref('late_notifications') }}
),

births as (
    select
        events.person_id,
        min(events.year) as birth_year,
        min(events.mother_id) as mother_id
    from {{ ref('stg_rtb__events') }} as events
    {{ among('wanted', 'events') }}
    where events.event = 'birth'
    group by events.person_id
),

persons as (
    select
        wanted.*,
        births.birth_year,
        births.mother_id
    from wanted
    left join births on wanted.person_id = births.person_id
),

sought as (
    select
        person_id,
        year
    from persons
    union distinct
    select
        mother_id as person_id,
        year
    from persons
),

-- Most of the under-covered are registered sooner or later. The nearest year tells where, and the later wins a tie.
registrations as (
    select
        sought.person_id,
        sought.year,
        registered.municipality,
        registered.sex,
        registered.birth_year,
        row_number() over (
            partition by sought.person_id, sought.year
            order by abs(registered.year - sought.year), registered.year desc
        ) as nearness
    from {{ ref('stg_rtb__population') }} as registered
    {{ among('sought', 'registered') }}
    inner join sought on registered.person_id = sought.person_id
),

nearest as (
    select * from registrations
    where nearness = 1
)

select
    persons.year,
    persons.component,
    own.sex,
    coalesce(persons.campus, own.municipality, mother.municipality) as municipality,
    coalesce(own.birth_year, persons.birth_year) as birth_year,
    count(*) as persons
from persons
left join nearest as own on persons.person_id = own.person_id and persons.year = own.year
left join nearest as mother on persons.mother_id = mother.person_id and persons.year = mother.year
group by all
