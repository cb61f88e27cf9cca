"""How long to wait before trying again."""


def delay_s(failures: int, longest_s: float) -> float:
    return min(0.5 * 1.5 ** min(failures, 50), longest_s)
