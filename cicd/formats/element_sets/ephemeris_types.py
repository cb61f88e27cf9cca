"""Which equations an element set was fitted to. Any others give a wrong orbit, and no error."""

_DEEP_SPACE_TURNS_PER_DAY = 1440 / 225  # From a period of 225 minutes up, SGP4 adds the Sun and the Moon.
_OTHER_THEORIES: dict[float, str] = {
    1: "SGP",
    2: "SGP4 without its deep-space terms",
    3: "SDP4 or PPT3",
    4: "SGP4-XP",
    5: "SDP8",
    6: "special perturbations",
}


def why_not_for_sgp4(ephemeris_type: float, turns_per_day: float) -> str | None:
    """Type 0 leaves the choice of equations to the period. Types 2 and 3 make it themselves, and may agree."""
    type_by_period = 3 if turns_per_day <= _DEEP_SPACE_TURNS_PER_DAY else 2
    if ephemeris_type in (0, type_by_period):
        return None
    theory = _OTHER_THEORIES.get(ephemeris_type, "an unknown theory")
    return f"its ephemeris type {ephemeris_type:g} is {theory}, which SGP4 would misread; ask for a set of type 0"
