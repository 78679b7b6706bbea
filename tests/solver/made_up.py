"""Seeded problems for the property tests."""

from random import Random

from solver import Facility, Problem, Rule, Student


def made_up(
    seed,
    *,
    students,
    terms,
    per_type,
    spare=0,
    rules=0,
    minimums=0.0,
    absent=0.0,
    weights=(3, 2, 1),
):
    """Places are those of a hidden roster plus ``spare`` for each type. Rules may still clash."""
    random = Random(seed)
    names = [[f"F{type_}-{index}" for index in range(per_type)] for type_ in range(terms)]
    term_names = tuple(f"Term {term + 1}" for term in range(terms))

    def schedule(popularity=None):
        order = random.sample(names, terms)
        return tuple(random.choices(options, popularity)[0] for options in order)

    places = {name: [0] * terms for options in names for name in options}
    for _ in range(students + spare):
        for term, name in enumerate(schedule()):
            places[name][term] += 1
    facilities = tuple(
        Facility(
            name,
            f"Type {type_}",
            tuple(places[name]),
            tuple(random.randint(0, most) * (random.random() < minimums) for most in places[name]),
        )
        for type_, options in enumerate(names)
        for name in options
    )

    batch = []
    popularity = [1 / (index + 1) for index in range(per_type)]
    for index in range(students):
        choices = tuple(schedule(popularity) for _ in weights)
        if random.random() < absent:
            choices = choices[: random.choice([0, 0, 1])]
        elif batch and random.random() < 0.1:
            choices = batch[-1].choices
        batch.append(Student(f"S{index}", choices))
    drawn_rules = tuple(
        Rule(
            random.choice(batch).id,
            random.choice(["pin", "bar", "bar"]),
            random.choice(facilities).name,
            random.choice([None, random.choice(term_names)]),
        )
        for _ in range(rules)
    )
    return Problem(term_names, facilities, tuple(batch), drawn_rules, weights)


def one_term(capacities, choices, rules=()):
    """A problem with a single term, from {facility: places} and {student: ranked facilities}."""
    return Problem(
        ("Autumn",),
        tuple(Facility(name, "General", (places,)) for name, places in capacities.items()),
        tuple(Student(id_, tuple((name,) for name in names)) for id_, names in choices.items()),
        tuple(rules),
    )
