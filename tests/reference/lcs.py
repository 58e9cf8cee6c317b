"""The longest common subsequence, from its full table."""


def lcs(a, b):
    """Return (a_indices, b_indices). Going back: up while the length holds, then left."""
    table = [[0] * (len(b) + 1) for _ in range(len(a) + 1)]
    for i, x in enumerate(a):
        for j, y in enumerate(b):
            table[i + 1][j + 1] = (
                table[i][j] + 1 if x == y else max(table[i][j + 1], table[i + 1][j])
            )

    a_indices, b_indices = [], []
    i, j = len(a), len(b)
    while table[i][j]:
        if table[i - 1][j] == table[i][j]:
            i -= 1
        elif table[i][j - 1] == table[i][j]:
            j -= 1
        else:
            i, j = i - 1, j - 1
            a_indices.append(i)
            b_indices.append(j)
    return a_indices[::-1], b_indices[::-1]
