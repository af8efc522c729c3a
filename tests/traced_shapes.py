"""What the morphology tests compare cells by."""

SOMA = "1 1 0 0 0 5 -1\n"
#: A basal stem that forks once, on lines 2-5 below a soma.
FORK = "2 3 0 5 0 1 1\n3 3 0 15 0 1 2\n4 3 -5 20 0 0.5 3\n5 3 6 20 0 0.5 3\n"


def described(morphology):
    return [(b.region, b.parent, b.attach, b.points.tolist()) for b in morphology.branches]


def segments(morphology):
    return 1 + sum(1 + 2 * int(branch.length_um // 40) for branch in morphology.branches[1:])


def area(branches):
    return sum(branch.area_um2 for branch in branches)


def length(morphology, *regions):
    return sum(branch.length_um for branch in morphology.branches if branch.region in regions)
