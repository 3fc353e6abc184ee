"""An allocator with two common slips: it divides by a sum that may be 0, and it rounds."""


def by_percent(values):
    """Give each good to whoever puts the greatest percentage of her total value on it."""
    percents = [[round(100 * value / sum(row)) for value in row] for row in values]
    bundles = [[] for _ in values]
    for item, column in enumerate(zip(*percents, strict=True)):
        bundles[column.index(max(column))].append(item)
    return bundles
